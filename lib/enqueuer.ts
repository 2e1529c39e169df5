import { DEFAULT_MAX_JOB_BYTES } from './model/codec.js';
import { describeThrown } from './model/describe.js';
import type { Duration } from './model/duration.js';
import { CraftworkError, invalid } from './model/errors.js';
import type { ArgsAnd, EnqueuedJob, JobMap, JobName, ScheduledJob } from './model/job.js';
import { kindOf } from './model/json.js';
import { boolean, integer, readOptions } from './model/options.js';
import {
  type Draft,
  draftOfCall,
  draftOfRequest,
  encodeDraft,
  type Encoding,
  type EnqueueOptions,
  type JobRequest,
  type Placement,
  type UniqueKey,
} from './model/request.js';
import type { Acknowledgement, Sink } from './model/write.js';
import { Connection } from './store/connection.js';
import { Outbox } from './store/outbox.js';
import { settingsOf } from './store/redis-option.js';
import {
  CONNECTION_OPTIONS,
  type ConnectionOptions,
  connectionSettings,
} from './store/settings.js';

export interface EnqueuerOptions extends ConnectionOptions {
  /** The largest stored job. Default: 1 MiB. Redis serves nobody else while it copies a job. */
  maxJobBytes?: number;
  /** Rounds due times up to whole seconds, which gocraft/work's client and web UI need. */
  wholeSeconds?: boolean;
  /**
   * An enqueue resolves only once this many replicas have the job, so that a failover cannot lose
   * it. Default: 0. It costs a round trip per batch, and rejects while the replicas are away.
   */
  waitForReplicas?: number;
}

const ENQUEUER_OPTIONS = {
  ...CONNECTION_OPTIONS,
  maxJobBytes: integer(1, 256 * 1024 * 1024),
  wholeSeconds: boolean,
  waitForReplicas: integer(0, 100),
};

function toJob(
  draft: Draft,
  { stored, nowMs, dueMs }: Acknowledgement,
): EnqueuedJob<unknown> | null {
  if (!stored) return null;
  const { id, name, args } = draft;
  const job = { id, name, args: args ?? {}, enqueuedAt: new Date(nowMs - (nowMs % 1000)) };
  return dueMs === undefined ? job : { ...job, runAt: new Date(dueMs) };
}

function failureOfMany(results: PromiseSettledResult<unknown>[]): unknown {
  const errors = results.flatMap((it) =>
    it.status === 'rejected' ? [it.reason as CraftworkError] : [],
  );
  const [first] = errors;
  if (errors.length === results.length)
    return errors.find((it) => it.code === 'MAYBE_STORED') ?? first;
  const stored = `${results.length - errors.length} of ${results.length} jobs were stored`;
  return new CraftworkError('MAYBE_STORED', `Only ${stored}. ${describeThrown(first).message}`, {
    cause: first,
  });
}

/** Puts jobs in Redis. Enqueues of one tick share one write, and keep their order. */
export class Enqueuer<Jobs extends JobMap<Jobs> = Record<string, object>> {
  private readonly encoding: Encoding;
  private readonly connection: Connection;
  private readonly sink: Sink;
  private closing: Promise<void> | undefined;

  constructor(given?: EnqueuerOptions) {
    const options = readOptions('Enqueuer', given, ENQUEUER_OPTIONS);
    const settings = connectionSettings(options);
    // WAIT blocks its connection, which must then not be one that the caller uses.
    if (options.waitForReplicas) settings.target = settingsOf(settings.target);
    this.encoding = {
      prefix: settings.prefix,
      maxJobBytes: options.maxJobBytes ?? DEFAULT_MAX_JOB_BYTES,
    };
    this.connection = new Connection(settings);
    this.sink = new Outbox(this.connection, options);
  }

  /** Adds a job to its queue. */
  enqueue<Name extends JobName<Jobs>>(
    name: Name,
    ...[args, options]: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<EnqueuedJob<Jobs[Name]>> {
    return this.submit(name, args, options);
  }

  /** Runs a job after a delay, measured on Redis's clock. */
  enqueueIn<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    ...[args, options]: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<ScheduledJob<Jobs[Name]>> {
    return this.submit(name, args, options, { delay });
  }

  /** Runs a job at a time, or at once if that has passed. */
  enqueueAt<Name extends JobName<Jobs>>(
    name: Name,
    at: Date,
    ...[args, options]: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<ScheduledJob<Jobs[Name]>> {
    return this.submit(name, args, options, { at });
  }

  /** Resolves to `null` if a unique job with this name and these args is already waiting. */
  enqueueUnique<Name extends JobName<Jobs>>(
    name: Name,
    ...[args, options]: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<EnqueuedJob<Jobs[Name]> | null> {
    return this.submit(name, args, options, { unique: true });
  }

  enqueueUniqueIn<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    ...[args, options]: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<ScheduledJob<Jobs[Name]> | null> {
    return this.submit(name, args, options, { delay, unique: true });
  }

  /** If a job with this name and key is waiting, gives it these args and resolves to `null`. */
  enqueueUniqueByKey<Name extends JobName<Jobs>>(
    name: Name,
    args: Jobs[Name],
    key: UniqueKey,
    options?: EnqueueOptions,
  ): Promise<EnqueuedJob<Jobs[Name]> | null> {
    return this.submit(name, args, options, { key });
  }

  enqueueUniqueInByKey<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    args: Jobs[Name],
    key: UniqueKey,
    options?: EnqueueOptions,
  ): Promise<ScheduledJob<Jobs[Name]> | null> {
    return this.submit(name, args, options, { delay, key });
  }

  /** Checks every job before it stores any. Resolves to them in order, `null` for a duplicate. */
  enqueueMany(
    jobs: readonly (JobRequest<Jobs> & { unique?: false; key?: undefined })[],
  ): Promise<EnqueuedJob[]>;
  enqueueMany(jobs: readonly JobRequest<Jobs>[]): Promise<(EnqueuedJob | null)[]>;
  async enqueueMany(jobs: unknown): Promise<unknown[]> {
    this.checkOpen();
    if (!Array.isArray(jobs)) throw invalid(`enqueueMany takes an array, not ${kindOf(jobs)}.`);
    const checked = Array.from(jobs, (job, index) => {
      const draft = draftOfRequest(job, `jobs[${index}]`);
      return { draft, write: encodeDraft(draft, this.encoding) };
    });
    const sent = checked.map(async ({ draft, write }) => toJob(draft, await this.sink.send(write)));
    try {
      return await Promise.all(sent);
    } catch {
      throw failureOfMany(await Promise.allSettled(sent));
    }
  }

  /** Resolves after every pending enqueue has settled. A client that was passed in stays open. */
  close(): Promise<void> {
    return (this.closing ??= this.sink.close().then(() => this.connection.close()));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  private async submit<Result>(
    name: unknown,
    args: unknown,
    options: unknown,
    placement?: Placement,
  ): Promise<Result> {
    this.checkOpen();
    const draft = draftOfCall(name, args, options, placement);
    return toJob(draft, await this.sink.send(encodeDraft(draft, this.encoding))) as Result;
  }

  private checkOpen(): void {
    if (this.closing) throw new CraftworkError('INVALID_STATE', 'The Enqueuer has been closed.');
  }
}
