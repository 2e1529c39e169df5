import { show } from './describe.js';
import { type Duration, LONGEST_DURATION_MS, parseDuration } from './duration.js';
import { invalid } from './errors.js';
import { oneOf, readOptions, required } from './options.js';

/** How long a failed job waits before its next attempt. */
export interface Backoff {
  /** After n failures: `delay`, `delay * n`, or `delay * 2^(n-1)`. */
  type: 'fixed' | 'linear' | 'exponential';
  delay: Duration;
  /** The longest wait. */
  max?: Duration;
  /** From 0 (the default) to 1: the largest share of the wait to take off at random. */
  jitter?: number;
}

/** A checked `Backoff`, in milliseconds. */
export interface BackoffRule extends Backoff {
  delay: number;
  max?: number;
}

function fraction(value: unknown, label: string): number {
  if (typeof value === 'number' && value >= 0 && value <= 1) return value;
  throw invalid(`${label} must be a number from 0 to 1, not ${show(value)}.`);
}

export function backoffRule(value: unknown, label: string): BackoffRule {
  if (typeof value === 'number' || typeof value === 'string') {
    const rule = `{ type: 'fixed', delay: ${show(value)} }`;
    throw invalid(`${label} must be a function, or a rule such as ${rule}.`);
  }
  const { type, delay, ...rest } = readOptions(label, value, {
    type: oneOf('fixed', 'linear', 'exponential'),
    delay: parseDuration,
    max: parseDuration,
    jitter: fraction,
  });
  return {
    type: required(type, `${label}: type`),
    delay: required(delay, `${label}: delay`),
    ...rest,
  };
}

/** The wait after the `fails`-th failure. Without a rule it is gocraft/work's. */
export function backoffMs(rule: BackoffRule | undefined, fails: number): number {
  if (!rule) {
    const seconds = fails ** 4 + 15 + Math.floor(Math.random() * 30) * (fails + 1);
    return Math.min(seconds * 1000, LONGEST_DURATION_MS);
  }
  const growth = { fixed: 1, linear: fails, exponential: 2 ** Math.min(fails - 1, 64) }[rule.type];
  const wait = Math.min(rule.delay * growth, rule.max ?? LONGEST_DURATION_MS);
  return Math.ceil(wait * (1 - (rule.jitter ?? 0) * Math.random()));
}
