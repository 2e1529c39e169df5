import { type Backoff, backoffRule } from './backoff.js';
import { show } from './describe.js';
import { type Duration, parseDuration } from './duration.js';
import { invalid } from './errors.js';
import { isPlainObject, kindOf, strictJson } from './json.js';
import {
  boolean,
  type Checked,
  date,
  duration,
  integer,
  oneOf,
  text,
  timerDuration,
} from './options.js';

export interface EnqueueOptions {
  /**
   * The job's id, in place of a random one. While a job with it exists, or its record is kept,
   * another enqueue of it resolves to `null`.
   */
  id?: string;
  /** Stores a record for `client.job()` and `client.result()`, until this long after the job ends. */
  keep?: Duration;
  /** Text that travels with the job, as `job.meta`. */
  meta?: Record<string, string>;
  /** Overrides the name's `maxFails`. */
  maxFails?: number;
  /** Overrides the name's `backoff`. */
  backoff?: Backoff;
  /** Overrides the name's `timeout`. */
  timeout?: Duration;
  /** From this time the job goes to `dead` in place of starting, and is aborted if it is running. */
  deadline?: Date;
  /** Jobs of one name with the same key share that name's `maxConcurrencyPerKey`. */
  concurrencyKey?: string;
  /** For a unique job: when its key is freed. `'expired'` needs `ttl`. Default: `'started'`. */
  until?: 'started' | 'finished' | 'expired';
  /** For a unique job: the longest that its key is held. Default: 24 hours after the job is due. */
  ttl?: Duration;
  /** For a delayed by-key job: a duplicate also moves the waiting job's due time to its own. */
  debounce?: boolean;
}

/** What makes by-key jobs of one name the same job. */
export type UniqueKey = object | string;

/** What the Enqueuer's other methods say by their names and parameters. */
export interface Placement {
  /** Runs the job after this long. */
  delay?: Duration;
  /** Runs the job at this time. */
  at?: Date;
  /** Makes the job unique by its args, as `enqueueUnique` does. */
  unique?: boolean;
  /** Makes the job unique by this key, as `enqueueUniqueByKey` does. */
  key?: UniqueKey;
}

export const maxFails = integer(1, Number.MAX_SAFE_INTEGER);

function keyJson(value: unknown, label: string): string {
  const fields = isPlainObject(value) ? Object.values(value) : [];
  if (fields.length > 0 && fields.every((field) => field === undefined)) {
    throw invalid(`${label} has only undefined values, and would make unrelated jobs duplicates.`);
  }
  if ((typeof value === 'string' && value !== '') || isPlainObject(value)) {
    return strictJson(value, label);
  }
  throw invalid(`${label} must be a plain object or a string with text, not ${kindOf(value)}.`);
}

/** A copy, or undefined for an empty map, so that it costs the job nothing. */
function meta(value: unknown, label: string): Record<string, string> | undefined {
  if (!isPlainObject(value))
    throw invalid(`${label} must be a plain object, not ${kindOf(value)}.`);
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  for (const [key, entry] of entries) {
    if (typeof entry !== 'string') {
      throw invalid(`${label} ${show(key)} must be a string, not ${kindOf(entry)}.`);
    }
  }
  return entries.length > 0 ? (Object.fromEntries(entries) as Record<string, string>) : undefined;
}

export const PLACEMENT = { delay: parseDuration, at: date, unique: boolean, key: keyJson };

export const ENQUEUE_OPTIONS = {
  id: text,
  keep: duration(1),
  meta,
  maxFails,
  backoff: backoffRule,
  timeout: timerDuration(1),
  deadline: date,
  concurrencyKey: text,
  until: oneOf('started', 'finished', 'expired'),
  ttl: duration(1),
  debounce: boolean,
};

export type CheckedOptions = Checked<typeof PLACEMENT & typeof ENQUEUE_OPTIONS>;

function conflictIn(options: CheckedOptions): string | undefined {
  const { delay, at, unique, key, until, ttl, debounce } = options;
  if (delay !== undefined && at !== undefined) return 'give delay or at, not both';
  if (!unique && key === undefined && (until ?? ttl) !== undefined) {
    return `${until ? 'until' : 'ttl'} is only for unique jobs, such as those of enqueueUnique`;
  }
  if (until === 'expired' && ttl === undefined) return 'until: "expired" needs a ttl';
  if (debounce && (key === undefined || (delay ?? at) === undefined)) {
    return 'debounce is only for delayed by-key jobs, such as those of enqueueUniqueInByKey';
  }
  return undefined;
}

/** Refuses options that are sound each by itself, and make no sense together. */
export function checkCombination(options: CheckedOptions, label: string): void {
  const conflict = conflictIn(options);
  if (conflict) throw invalid(`${label}: ${conflict}.`);
}
