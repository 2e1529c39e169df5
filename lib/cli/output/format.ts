const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;

/** A length of time in its two largest units, such as `3h12m`. */
export function age(ms: number): string {
  const seconds = Math.round(ms / 1000);
  const index = UNITS.findIndex(([, size]) => seconds >= size);
  const [unit, size] = UNITS[index] ?? ['s', 1];
  const [nextUnit, nextSize] = UNITS[index + 1] ?? ['', Infinity];
  const rest = Math.floor((seconds % size) / nextSize);
  return `${Math.floor(seconds / size)}${unit}${rest > 0 ? `${rest}${nextUnit}` : ''}`;
}

/** `5m ago` or `in 2h`. */
export function relative(time: Date): string {
  // A record that lacks a time reads as 1970.
  if (!(time.getTime() > 0)) return 'unknown';
  const ms = time.getTime() - Date.now();
  if (Math.abs(ms) < 1000) return 'now';
  return ms > 0 ? `in ${age(ms)}` : `${age(-ms)} ago`;
}

/** `2030-01-31T09:00:00Z`: in UTC, as logs are, and in a form that `--at` reads. */
export function absolute(time: Date): string {
  return Number.isNaN(time.getTime()) ? 'unknown' : time.toISOString().replace('.000', '');
}

export function number(value: number): string {
  return value.toLocaleString('en-US');
}

/** `1 job` or `1,200 jobs`. */
export function count(value: number, noun: string): string {
  return `${number(value)} ${noun}${value === 1 ? '' : 's'}`;
}
