import { type Backoff, type BackoffRule, backoffRule } from '../model/backoff.js';
import { show } from '../model/describe.js';
import type { Duration } from '../model/duration.js';
import { maxFails } from '../model/enqueue-options.js';
import type { Args, Handler, Job, Middleware } from '../model/job.js';
import { jobName } from '../model/names.js';
import {
  boolean,
  callable,
  duration,
  integer,
  listOf,
  readOptions,
  required,
  timerDuration,
} from '../model/options.js';
import type { Limits } from '../store/membership.js';
import { type Schema, schema } from './schema.js';

export interface JobOptions<Context = object, A = Args> {
  /**
   * From 1 (the default) to 100000. A free slot picks among the queues with work in proportion to
   * it, or with `strictPriority` takes the highest.
   */
  priority?: number;
  /** The failure with this number is the last, and sends the job to `dead`. Default: 4. */
  maxFails?: number;
  /** Drops a job that has failed for the last time, where it would go to `dead`. */
  skipDead?: boolean;
  /**
   * The most jobs of this name that run at once, across all pools. Default: 0, no limit.
   * Each pool writes its value to Redis as it starts, so the latest start decides.
   */
  maxConcurrency?: number;
  /**
   * The most jobs with one `concurrencyKey` that run at once, across all pools. With 1, a key's
   * jobs start in order. Default: 0, no limit. The latest start decides.
   */
  maxConcurrencyPerKey?: number;
  /** At most `max` starts in any window of `per`, across all pools. The latest start decides. */
  rateLimit?: { max: number; per: Duration };
  /** Aborts `job.signal` and fails the attempt after this long. Default: no limit. */
  timeout?: Duration;
  /** Checks the args before any middleware runs. A job that fails it goes straight to `dead`. */
  schema?: Schema;
  /** A job goes to `dead` once its process has died under it this often. Default: 5. */
  maxCrashes?: number;
  /** Runs for this name only, inside the pool's middleware. */
  middleware?: Middleware<Context, A> | Middleware<Context, A>[];
  /**
   * The wait before a retry. A function sees `job.fails` with the new failure counted.
   * Default: `fails^4 + 15 + random(0..29) * (fails + 1)` seconds.
   */
  backoff?: Backoff | ((job: Job<A>) => Duration);
}

export type AnyMiddleware = Middleware<unknown>;

/** A registered job name. */
export interface JobType {
  name: string;
  handler: Handler<unknown>;
  priority: number;
  maxFails: number;
  skipDead: boolean;
  maxConcurrency: number;
  maxConcurrencyPerKey?: number;
  rateLimit?: Limits['rate'];
  timeout?: number;
  schema?: Schema;
  maxCrashes: number;
  middleware: AnyMiddleware[];
  backoff?: BackoffRule | ((job: Job) => Duration);
}

export const concurrencyLimit = integer(0, 1_000_000_000);

function rateLimit(value: unknown, label: string): Limits['rate'] {
  const { max, per } = readOptions(label, value, { max: integer(1, 10_000_000), per: duration(1) });
  return { max: required(max, `${label}: max`), perMs: required(per, `${label}: per`) };
}

const JOB_OPTIONS = {
  priority: integer(1, 100_000),
  maxFails,
  skipDead: boolean,
  maxConcurrency: concurrencyLimit,
  maxConcurrencyPerKey: concurrencyLimit,
  rateLimit,
  timeout: timerDuration(1),
  schema,
  maxCrashes: integer(1, 1_000_000),
  middleware: (value: unknown, label: string): AnyMiddleware[] =>
    listOf(callable)(Array.isArray(value) ? value : [value], label) as AnyMiddleware[],
  backoff: (value: unknown, label: string): JobType['backoff'] =>
    typeof value === 'function' ? (value as (job: Job) => Duration) : backoffRule(value, label),
};

export function defineJobType(name: unknown, options: unknown, handler: unknown): JobType {
  const checkedName = jobName(name, 'Cannot register a job: the name');
  const label = `Job ${show(name)}`;
  return {
    name: checkedName,
    priority: 1,
    maxFails: 4,
    skipDead: false,
    maxConcurrency: 0,
    maxCrashes: 5,
    middleware: [],
    ...readOptions(label, options, JOB_OPTIONS),
    handler: callable(handler, `${label}: the handler`) as Handler<unknown>,
  };
}

export function limitsOf({
  maxConcurrencyPerKey: perKey,
  rateLimit: rate,
}: JobType): Limits | undefined {
  return perKey || rate ? { perKey: perKey || undefined, rate } : undefined;
}

/** After this many crashes a job is a suspect, and a pool runs one suspect at a time. */
export function suspectAt({ maxCrashes }: JobType): number {
  return maxCrashes > 2 ? 2 : 1;
}
