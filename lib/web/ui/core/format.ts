const WHOLE = new Intl.NumberFormat('en');
const SHORT = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export const number = (value: number): string => WHOLE.format(value);
export const compact = (value: number): string => SHORT.format(value);
export const plural = (count: number, noun: string): string =>
  `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Such as `40s`, `3m 5s` or `2d 4h`. */
export function span(ms: number): string {
  const seconds = Math.round(ms / 1000);
  const pair = (large: number, unit: string, small: number, next: string): string =>
    `${Math.floor(large)}${unit}${small >= 1 ? ` ${Math.floor(small)}${next}` : ''}`;
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return pair(seconds / 60, 'm', seconds % 60, 's');
  if (seconds < 86_400) return pair(seconds / 3600, 'h', (seconds / 60) % 60, 'm');
  return pair(seconds / 86_400, 'd', (seconds / 3600) % 24, 'h');
}

export function relative(aheadMs: number): string {
  if (Math.abs(aheadMs) < 1000) return 'now';
  return aheadMs > 0 ? `in ${span(aheadMs)}` : `${span(-aheadMs)} ago`;
}

export function absolute(time: string | number): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long' });
}

export function shorten(text: string, longest: number): string {
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}
