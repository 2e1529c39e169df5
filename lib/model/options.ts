import { types } from 'node:util';
import { show } from './describe.js';
import { formatDuration, parseDuration } from './duration.js';
import { invalid } from './errors.js';

/** Returns the value in its working form, or throws an error that starts with `label`. */
export type Check<T> = (value: unknown, label: string) => T;

export type Checked<Checks> = {
  [Key in keyof Checks]?: Checks[Key] extends Check<infer T> ? T : never;
};

export function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let line = 0; line < from.length; line++) {
    const next = [line + 1];
    for (let column = 0; column < to.length; column++) {
      const swap = (row[column] ?? 0) + (from[line] === to[column] ? 0 : 1);
      next.push(Math.min(swap, (row[column + 1] ?? 0) + 1, (next[column] ?? 0) + 1));
    }
    row = next;
  }
  return row[to.length] ?? 0;
}

/** What other job libraries call our options and events. */
const SYNONYMS = new Map<string, string>(
  Object.entries({
    attempts: 'maxFails',
    retries: 'maxFails',
    jobId: 'id',
    data: 'args',
    prefix: 'namespace',
    connection: 'redis',
    limiter: 'rateLimit',
    duration: 'per',
    limit: 'pageSize',
    completed: 'succeeded',
    active: 'started',
  }),
);

export function suggest(word: string, choices: readonly string[]): string {
  const synonym = SYNONYMS.get(word);
  if (synonym && choices.includes(synonym)) return `Did you mean "${synonym}"?`;
  const distance = (choice: string): number =>
    editDistance(word.slice(0, 50).toLowerCase(), choice.toLowerCase());
  const [nearest] = choices.toSorted((a, b) => distance(a) - distance(b));
  if (nearest === undefined) return 'There are none.';
  const question = `Did you mean "${nearest}"?`;
  return distance(nearest) <= 2 ? question : `${question} The choices: ${choices.join(', ')}.`;
}

/** Checks an options object. Options that are left out or undefined are absent from the result. */
export function readOptions<Checks extends Record<string, Check<unknown>>>(
  subject: string,
  given: unknown,
  checks: Checks,
): Checked<Checks> {
  const options: Record<string, unknown> = {};
  if (given === undefined) return options as Checked<Checks>;
  // A Date, a Map or a promise has no keys of its own, and would pass for no options at all.
  const tag = Object.prototype.toString.call(given);
  if (tag !== '[object Object]' && tag !== '[object Module]') {
    // The value is not shown: a Redis URL in this place may hold a password.
    const found = tag.slice('[object '.length, -1).toLowerCase();
    throw invalid(`${subject}: the options must be an object (found: ${found}).`);
  }
  for (const [key, value] of Object.entries(given as object)) {
    const check = Object.hasOwn(checks, key) ? checks[key] : undefined;
    if (!check) {
      throw invalid(
        `${subject}: unknown option ${show(key)}. ${suggest(key, Object.keys(checks))}`,
      );
    }
    if (value !== undefined) options[key] = check(value, `${subject}: ${key}`);
  }
  return options as Checked<Checks>;
}

export function required<T>(value: T | undefined, label: string): T {
  if (value === undefined) throw invalid(`${label} is missing.`);
  return value;
}

export function integer(least: number, most: number): Check<number> {
  return (value, label) => {
    const isNumber = typeof value === 'number' && !Number.isNaN(value);
    const nearest = isNumber ? Math.min(Math.max(Math.round(value), least), most) : undefined;
    if (nearest !== undefined && nearest === value) return nearest;
    throw invalid(
      `${label} must be a whole number from ${least} to ${most}, not ${show(value)}.` +
        (nearest === undefined ? '' : ` The nearest valid value is ${nearest}.`),
    );
  };
}

export function duration(leastMs: number, mostMs = Infinity): Check<number> {
  return (value, label) => {
    const ms = parseDuration(value, label);
    if (ms >= leastMs && ms <= mostMs) return ms;
    const [side, bound] = ms < leastMs ? ['least', leastMs] : ['most', mostMs];
    throw invalid(`${label} must be at ${side} ${formatDuration(bound)}, not ${show(value)}.`);
  };
}

/** A duration that a timer waits out. Node fires timers of over 2^31 ms, 24.8 days, at once. */
export function timerDuration(leastMs: number): Check<number> {
  return duration(leastMs, 24 * 86_400_000);
}

export function oneOf<const T extends string>(...choices: T[]): Check<T> {
  return (value, label) => {
    if (choices.includes(value as T)) return value as T;
    const hint = suggest(typeof value === 'string' ? value : '', choices);
    throw invalid(`${label} cannot be ${show(value)}. ${hint}`);
  };
}

export function boolean(value: unknown, label: string): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(`${label} must be true or false, not ${show(value)}.`);
}

const LONGEST_TEXT = 1024;

/** A name, id or key: text that can be part of a Redis key. */
export function text(value: unknown, label: string): string {
  if (typeof value !== 'string' || value === '') {
    throw invalid(`${label} must be a string that is not empty, not ${show(value)}.`);
  }
  if (value.length > LONGEST_TEXT) {
    throw invalid(`${label} has ${value.length} characters. The limit is ${LONGEST_TEXT}.`);
  }
  if (!value.isWellFormed()) throw invalid(`${label} ${show(value)} is not valid Unicode.`);
  return value;
}

const LAST_DATE_MS = Date.UTC(5000, 0);

/** Epoch milliseconds. */
export function date(value: unknown, label: string): number {
  const ms = types.isDate(value) ? value.getTime() : NaN;
  if (ms >= 0 && ms < LAST_DATE_MS) return ms;
  throw invalid(`${label} must be a valid Date between 1970 and 5000, not ${show(value)}.`);
}

export function callable<T>(value: T, label: string): T {
  if (typeof value === 'function') return value;
  throw invalid(`${label} must be a function, not ${show(value)}.`);
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (value, label) => {
    if (!Array.isArray(value)) throw invalid(`${label} must be an array, not ${show(value)}.`);
    return Array.from(value, (item, index) => check(item, `${label}[${index}]`));
  };
}

/** For a value that is checked elsewhere, where there is more to say about it. */
export function unchecked(value: unknown): unknown {
  return value;
}
