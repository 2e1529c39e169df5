import { show } from './describe.js';
import { invalid } from './errors.js';

/** Milliseconds, or text such as `'250ms'`, `'90s'`, `'1h30m'` or `'7d'`. */
export type Duration = number | string;

const UNIT_MS = { w: 604_800_000, d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const PART = /(\d+(?:\.\d+)?)(ms|s|m|h|d|w) ?/gy;

/** A century. Due times then keep to the 14 digits that Lua prints exactly. */
export const LONGEST_DURATION_MS = 36_525 * UNIT_MS.d;

function sumOfParts(text: string): number {
  let total = 0;
  let read = 0;
  for (const [part, amount, unit] of text.matchAll(PART)) {
    total += Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
    read += part.length;
  }
  // Rounding to microseconds drops float noise: 1.1 * 1000 is 1100.0000000000002.
  return read > 0 && read === text.length ? Math.round(total * 1000) / 1000 : NaN;
}

/** Whole milliseconds, rounded up so that nothing happens early. */
export function parseDuration(value: unknown, label: string): number {
  const ms = typeof value === 'string' ? sumOfParts(value.trim()) : value;
  if (typeof ms !== 'number' || !(ms >= 0)) {
    throw invalid(
      `${label} is ${show(value)}, which is not a duration. Give milliseconds as a number, 0 or ` +
        `more, or text with a unit, such as "250ms", "90s", "1h30m" or "7d".`,
    );
  }
  if (ms > LONGEST_DURATION_MS) {
    throw invalid(`${label} is ${show(value)}, which is over the longest duration, 100 years.`);
  }
  return Math.ceil(ms);
}

/** The text that `parseDuration` reads back as the same value, such as `1h30m`. */
export function formatDuration(ms: number): string {
  let text = '';
  let rest = ms;
  for (const unit of ['d', 'h', 'm', 's', 'ms'] as const) {
    const amount = Math.floor(rest / UNIT_MS[unit]);
    if (amount > 0) text += `${amount}${unit}`;
    rest %= UNIT_MS[unit];
  }
  return text || '0ms';
}
