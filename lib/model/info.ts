// What a Client reports.
import { createHash } from 'node:crypto';
import { decodeJob, type JobRecord, rawArgsOf } from './codec.js';
import type { Args } from './job.js';

export interface QueueInfo {
  name: string;
  /** Jobs that are due and waiting. */
  count: number;
  running: number;
  /** How long the next job has waited, to within a second. */
  latencyMs: number;
  paused: boolean;
  /** 0 for no limit. */
  maxConcurrency: number;
  maxConcurrencyPerKey?: number;
  rateLimit?: { max: number; perMs: number };
}

export interface PoolInfo {
  id: string;
  host: string;
  pid: number;
  concurrency: number;
  jobNames: string[];
  workerIds: string[];
  startedAt: Date;
  heartbeatAt: Date;
  /** Its heartbeat is overdue: a running pool will reap it. */
  stale: boolean;
}

export interface BusyWorkerInfo {
  poolId: string;
  workerId: string;
  jobName: string;
  jobId: string;
  /** `{}` for args of over 64 KiB, which are not copied here. */
  args: Args;
  rawArgs: string;
  startedAt: Date;
  checkin?: string;
  checkinAt?: Date;
}

export interface ScheduleInfo {
  name: string;
  spec: string;
  timeZone: string;
  args: Args;
  nextRunAt: Date;
}

/** A waiting or dead job. */
export interface JobInfo {
  id: string;
  name: string;
  args: Args;
  /** The stored JSON text of the args. */
  rawArgs: string;
  /** The whole stored record. Not enumerable, so that JSON and logs do not say it all twice. */
  readonly record: string;
  enqueuedAt: Date;
  fails: number;
  lastError?: string;
  stack?: string;
  failedAt?: Date;
  /** How often a process has died under it. */
  crashes?: number;
  /** The record is no job: `args.raw` has its text, and `lastError` the reason. */
  unreadable?: boolean;
  meta?: Record<string, string>;
  parentId?: string;
  workflowId?: string;
  concurrencyKey?: string;
  deadline?: Date;
  cursor?: unknown;
  /** It was enqueued with `keep`. */
  kept?: true;
  /** For a scheduled job. */
  runAt?: Date;
  /** For a job that waits for a retry. */
  retryAt?: Date;
  /** For a dead job. */
  diedAt?: Date;
}

export type JobState =
  'scheduled' | 'queued' | 'running' | 'retrying' | 'succeeded' | 'dead' | 'cancelled';

/** A job, wherever it is. Only a kept job has a result, progress, logs and children. */
export interface JobStatus extends JobInfo {
  state: JobState;
  /** What the handler returned. */
  result?: unknown;
  /** The latest failure of a job that has not succeeded. */
  error?: string;
  progress?: unknown;
  logs: string[];
  /** The first 1,000 jobs that its handler enqueued. */
  childIds: string[];
  /** When its latest attempt started. */
  startedAt?: Date;
  endedAt?: Date;
}

/** Something that has happened to a job. `retried` or `dead` follows `failed`, unless `skipDead` is set. */
export interface JobEvent {
  type:
    'started' | 'progress' | 'succeeded' | 'failed' | 'retried' | 'snoozed' | 'dead' | 'cancelled';
  id: string;
  name: string;
  at: Date;
  /** Missing for `cancelled`. */
  poolId?: string;
  fails?: number;
  error?: string;
  /** For `retried` and `snoozed`. */
  runAt?: Date;
  progress?: unknown;
  /** How long the attempt took, if the event ends one. */
  durationMs?: number;
}

export interface JobPage {
  jobs: JobInfo[];
  total: number;
  /** Present if a search stopped at its `scanLimit`, so that there may be more than `total`. */
  partial?: true;
}

/** Shows a record that is no job as `dead` will, under the id that `include/filters.lua` knows. */
function standIn(raw: string, reason: string): JobRecord {
  const id = /^\{"name":"[^"\\]*","id":"([^"\\]*)"/.exec(raw)?.[1];
  const digest = createHash('sha1').update(raw).digest('hex').slice(0, 24);
  return { name: '', id: id ?? digest, args: { raw }, err: reason, unreadable: true };
}

const TIME_OF: Partial<Record<JobState, keyof JobInfo>> = {
  scheduled: 'runAt',
  retrying: 'retryAt',
  dead: 'diedAt',
};

/** `atMs` is when a job in that state is due, or when it died. */
export function jobInfo(raw: string, state: JobState, atMs = 0): JobInfo {
  const time = TIME_OF[state];
  const decoded = decodeJob(raw);
  const isJob = !(decoded instanceof Error);
  const record = isJob ? decoded : standIn(raw, decoded.message);
  const info: Omit<JobInfo, 'record'> = {
    id: record.id,
    name: record.name,
    args: record.args ?? {},
    rawArgs: isJob ? rawArgsOf(raw) : JSON.stringify(record.args),
    enqueuedAt: new Date((record.t ?? 0) * 1000),
    fails: record.fails ?? 0,
    ...(record.err && { lastError: record.err }),
    ...(record.stack && { stack: record.stack }),
    ...(record.failed_at && { failedAt: new Date(record.failed_at * 1000) }),
    ...(record.cw?.crashes && { crashes: record.cw.crashes }),
    ...(record.unreadable && { unreadable: true }),
    ...(record.meta && { meta: record.meta }),
    ...(record.parent_id && { parentId: record.parent_id }),
    ...(record.cw?.flow && { workflowId: record.cw.flow }),
    ...(record.cw?.key && { concurrencyKey: record.cw.key }),
    ...(record.deadline_ms !== undefined && { deadline: new Date(record.deadline_ms) }),
    ...(record.cursor !== undefined && { cursor: record.cursor }),
    ...(record.cw?.keep && { kept: true }),
    ...(time && { [time]: new Date(atMs) }),
  };
  return Object.defineProperty(info, 'record', { value: raw }) as JobInfo;
}

export function jobStatus(raw: string, state: JobState, atMs?: number): JobStatus {
  const info = jobInfo(raw, state, atMs);
  const error = state === 'succeeded' ? undefined : info.lastError;
  return Object.assign(info, { state, logs: [], childIds: [] }, error !== undefined && { error });
}
