// What becomes of a job after an attempt.
import { backoffMs } from '../model/backoff.js';
import type { JobRecord } from '../model/codec.js';
import { describeThrown, show } from '../model/describe.js';
import { parseDuration } from '../model/duration.js';
import type { CraftworkError } from '../model/errors.js';
import { encodeResult } from '../model/result.js';
import { FatalError, Snooze } from '../model/steering.js';
import type { Outcome } from '../store/exchange.js';
import type { Events } from './events.js';
import type { JobType } from './job-type.js';
import type { RunningJob } from './running-job.js';
import { SchemaMismatch } from './schema.js';

/** The part for Redis, and the part for listeners. */
export interface Fate {
  outcome: Outcome;
  /** What the handler returned or threw. */
  value?: unknown;
  /** Why what it returned is not stored. */
  resultError?: string;
}

/** What a fate depends on. */
export interface Attempt {
  type: JobType;
  record: JobRecord;
  job: RunningJob;
  /** Why its signal was aborted, if it was. */
  abortReason: CraftworkError | undefined;
}

export const SUCCEEDED: Outcome = { to: 'succeeded' };

const NO_RESULT: Fate = { outcome: SUCCEEDED };

/** Back to the front of the queue, with nothing counted against the job. */
export const RETURNED: Fate = { outcome: { to: 'queued' } };

export const CANCELLED: Fate = { outcome: { to: 'cancelled' } };

function retryDelay({ type, record, job }: Attempt, events: Events): number {
  const backoff = record.backoff ?? type.backoff;
  if (typeof backoff !== 'function') return backoffMs(backoff, job.fails);
  try {
    const delay: unknown = backoff(job);
    // An async function is refused below. Its rejection must not end the process.
    if (delay instanceof Promise) delay.catch(() => {});
    return parseDuration(delay, 'its result');
  } catch (error) {
    const reason = describeThrown(error).message;
    events.report(
      error,
      `Job ${show(job.name)}: the backoff function failed, so the default applies: ${reason}`,
    );
    return backoffMs(undefined, job.fails);
  }
}

function withError(job: RunningJob, error: unknown, to: Outcome['to']): Fate {
  const { message, stack } = describeThrown(error);
  job.lastError = message;
  const fields: Outcome['fields'] = [
    ['fails', job.fails > 0 && String(job.fails)],
    ['err', JSON.stringify(message)],
    ['stack', stack !== undefined && JSON.stringify(stack)],
  ];
  return { outcome: { to, fields, failed: true }, value: error };
}

/** Counts a failed attempt, and decides between a retry and the end. */
function failure(attempt: Attempt, error: unknown, events: Events): Fate {
  const { type, record, job } = attempt;
  job.fails++;
  if (is(error, FatalError) || job.fails >= (record.max_fails ?? type.maxFails)) {
    return withError(job, error, type.skipDead ? 'discarded' : 'dead');
  }
  const fate = withError(job, error, 'retrying');
  fate.outcome.delay = retryDelay(attempt, events);
  return fate;
}

/** For a job that must not run. It goes to `dead` whatever `skipDead` says: it never failed. */
export function refusal(job: RunningJob, error: Error): Fate {
  error.stack = undefined;
  return withError(job, error, 'dead');
}

/** `instanceof`, for a thrown value that may throw when it is looked at. */
function is<T>(value: unknown, kind: new (...args: never[]) => T): value is T {
  try {
    return value instanceof kind;
  } catch {
    return false;
  }
}

/** These aborts decide the fate, whatever the handler does after them. */
function imposedFate(attempt: Attempt, events: Events): Fate | undefined {
  const { abortReason: reason } = attempt;
  if (reason?.code === 'TIMEOUT') return failure(attempt, reason, events);
  return reason?.code === 'DEADLINE_PASSED' ? refusal(attempt.job, reason) : undefined;
}

export function fateOfReturn(attempt: Attempt, value: unknown, events: Events): Fate {
  const imposed = attempt.abortReason && imposedFate(attempt, events);
  if (imposed) return imposed;
  if (value === undefined) return NO_RESULT;
  const { cw } = attempt.record;
  if (!(cw?.keep || cw?.role === 'link')) return { outcome: SUCCEEDED, value };
  const { json, error } = encodeResult(value);
  return { outcome: { to: 'succeeded', result: json }, value, resultError: error };
}

export function fateOfThrow(attempt: Attempt, error: unknown, events: Events): Fate {
  const imposed = imposedFate(attempt, events);
  if (imposed) return imposed;
  if (is(error, Snooze))
    return { outcome: { to: 'scheduled', delay: error.delayMs }, value: error };
  if (is(error, SchemaMismatch)) return refusal(attempt.job, error);
  if (attempt.abortReason && !is(error, FatalError)) return { ...RETURNED, value: error };
  return failure(attempt, error, events);
}
