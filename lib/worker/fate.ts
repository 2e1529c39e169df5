import { backoffMs } from '../model/backoff.js';
import { describeThrown, show } from '../model/describe.js';
import { formatDuration, parseDuration } from '../model/duration.js';
import type { Logger } from '../model/logger.js';
import type { Outcome } from '../store/exchange.js';
import type { Events } from './events.js';
import type { JobType } from './job-type.js';
import type { RunningJob } from './running-job.js';

/** What becomes of a job after an attempt: the part for Redis, and the part for listeners. */
export interface Fate {
  outcome: Outcome;
  /** What the handler returned or threw. */
  value?: unknown;
}

export const SUCCEEDED: Outcome = { to: 'succeeded' };

/** Back to the front of the queue, with nothing counted against the job. */
export const RETURNED: Fate = { outcome: { to: 'queued' } };

function retryDelay(type: JobType, job: RunningJob, events: Events): number {
  const { backoff } = type;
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
export function failure(type: JobType, job: RunningJob, error: unknown, events: Events): Fate {
  job.fails++;
  if (job.fails >= type.maxFails)
    return withError(job, error, type.skipDead ? 'discarded' : 'dead');
  const fate = withError(job, error, 'retrying');
  fate.outcome.delay = retryDelay(type, job, events);
  return fate;
}

/** For a job that must not start. It goes to `dead` whatever `skipDead` says: it never failed. */
export function refusal(job: RunningJob, error: Error): Fate {
  error.stack = undefined;
  return withError(job, error, 'dead');
}

/** Tells listeners and the log of a fate that Redis has recorded. */
export function announce(
  job: RunningJob,
  fate: Fate,
  nowMs: number,
  events: Events,
  logger: Logger,
): void {
  const { outcome, value } = fate;
  if (outcome.to === 'succeeded') events.emit('succeeded', job, value);
  if (!outcome.failed) return;

  const fields = { jobName: job.name, jobId: job.id, fails: job.fails, err: value };
  const what = `Job ${show(job.name)} (${job.id}) failed`;
  events.emit('failed', job, value);
  if (outcome.delay !== undefined) {
    logger.warn(
      fields,
      `${what}, and will retry in ${formatDuration(outcome.delay)}: ${job.lastError}`,
    );
    events.emit('retried', job, value, new Date(nowMs + outcome.delay));
  } else {
    logger.error(fields, `${what}, and is ${outcome.to}: ${job.lastError}`);
    if (outcome.to === 'dead') events.emit('dead', job, value);
  }
}
