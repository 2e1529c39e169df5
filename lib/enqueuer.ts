import { DEFAULT_MAX_JOB_BYTES } from './model/codec.js';
import type { Duration } from './model/duration.js';
import type { EnqueueOptions, UniqueKey } from './model/enqueue-options.js';
import type { ArgsAnd, EnqueuedJob, JobMap, JobName, ScheduledJob } from './model/job.js';
import { boolean, callable, integer, readOptions } from './model/options.js';
import type { EnqueueMiddleware, JobRequest } from './model/request.js';
import { Producer } from './producer.js';
import { Connection } from './store/connection.js';
import { Outbox } from './store/outbox.js';
import { settingsOf } from './store/redis-option.js';
import {
  CONNECTION_OPTIONS,
  type ConnectionOptions,
  connectionSettings,
} from './store/settings.js';
import type { AggregateOptions, ItemOf } from './workflow/aggregate.js';
import { type BatchOptions, type ChainOptions, type ChainStep, itemsOf } from './workflow/steps.js';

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

/** @internal */
export const ENQUEUER_OPTIONS = {
  ...CONNECTION_OPTIONS,
  maxJobBytes: integer(1, 256 * 1024 * 1024),
  wholeSeconds: boolean,
  waitForReplicas: integer(0, 100),
};

/** Options with which an enqueue cannot turn out to be a duplicate. */
type WithoutId = EnqueueOptions & { id?: undefined };

/** Puts jobs in Redis. Enqueues of one tick share one write, and keep their order. */
export class Enqueuer<Jobs extends JobMap<Jobs> = Record<string, object>> {
  private readonly layers: EnqueueMiddleware[] = [];
  private readonly connection: Connection | undefined;
  private readonly producer: Producer;

  constructor(options?: EnqueuerOptions);
  /** @internal For a producer that needs no Redis. */
  constructor(options: undefined, produce: (middleware: EnqueueMiddleware[]) => Producer);
  constructor(given?: EnqueuerOptions, produce?: (middleware: EnqueueMiddleware[]) => Producer) {
    if (produce) {
      this.producer = produce(this.layers);
      return;
    }
    const options = readOptions('Enqueuer', given, ENQUEUER_OPTIONS);
    const settings = connectionSettings(options);
    // WAIT blocks its connection, which must then not be one that the caller uses.
    if (options.waitForReplicas) settings.target = settingsOf(settings.target);
    this.connection = new Connection(settings);
    this.producer = new Producer(
      new Outbox(this.connection, options),
      { prefix: settings.prefix, maxJobBytes: options.maxJobBytes ?? DEFAULT_MAX_JOB_BYTES },
      this.layers,
    );
  }

  /** Appends to the chain that every job and workflow step goes through before it is stored. */
  middleware(middleware: EnqueueMiddleware): this {
    this.layers.push(callable(middleware, 'A middleware'));
    return this;
  }

  /** Adds a job to its queue. With `id`, resolves to `null` if that id is taken. */
  enqueue<Name extends JobName<Jobs>>(
    name: Name,
    ...rest: ArgsAnd<Jobs[Name], WithoutId>
  ): Promise<EnqueuedJob<Jobs[Name]>>;
  enqueue<Name extends JobName<Jobs>>(
    name: Name,
    ...rest: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<EnqueuedJob<Jobs[Name]> | null>;
  enqueue(name: string, args?: unknown, options?: unknown): Promise<unknown> {
    return this.producer.one(name, args, options);
  }

  /** Runs a job after a delay, measured on Redis's clock. */
  enqueueIn<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    ...rest: ArgsAnd<Jobs[Name], WithoutId>
  ): Promise<ScheduledJob<Jobs[Name]>>;
  enqueueIn<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    ...rest: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<ScheduledJob<Jobs[Name]> | null>;
  enqueueIn(name: string, delay: Duration, args?: unknown, options?: unknown): Promise<unknown> {
    return this.producer.one(name, args, options, { delay });
  }

  /** Runs a job at a time, or at once if that has passed. */
  enqueueAt<Name extends JobName<Jobs>>(
    name: Name,
    at: Date,
    ...rest: ArgsAnd<Jobs[Name], WithoutId>
  ): Promise<ScheduledJob<Jobs[Name]>>;
  enqueueAt<Name extends JobName<Jobs>>(
    name: Name,
    at: Date,
    ...rest: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<ScheduledJob<Jobs[Name]> | null>;
  enqueueAt(name: string, at: Date, args?: unknown, options?: unknown): Promise<unknown> {
    return this.producer.one(name, args, options, { at });
  }

  /** Resolves to `null` if a unique job with this name and these args is already waiting. */
  enqueueUnique<Name extends JobName<Jobs>>(
    name: Name,
    ...rest: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<EnqueuedJob<Jobs[Name]> | null>;
  enqueueUnique(name: string, args?: unknown, options?: unknown): Promise<unknown> {
    return this.producer.one(name, args, options, { unique: true });
  }

  enqueueUniqueIn<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    ...rest: ArgsAnd<Jobs[Name], EnqueueOptions>
  ): Promise<ScheduledJob<Jobs[Name]> | null>;
  enqueueUniqueIn(
    name: string,
    delay: Duration,
    args?: unknown,
    options?: unknown,
  ): Promise<unknown> {
    return this.producer.one(name, args, options, { delay, unique: true });
  }

  /** If a job with this name and key is waiting, gives it these args and resolves to `null`. */
  enqueueUniqueByKey<Name extends JobName<Jobs>>(
    name: Name,
    args: Jobs[Name],
    key: UniqueKey,
    options?: EnqueueOptions,
  ): Promise<EnqueuedJob<Jobs[Name]> | null>;
  enqueueUniqueByKey(
    name: string,
    args: unknown,
    key: UniqueKey,
    options?: unknown,
  ): Promise<unknown> {
    return this.producer.one(name, args, options, { key });
  }

  enqueueUniqueInByKey<Name extends JobName<Jobs>>(
    name: Name,
    delay: Duration,
    args: Jobs[Name],
    key: UniqueKey,
    options?: EnqueueOptions,
  ): Promise<ScheduledJob<Jobs[Name]> | null>;
  enqueueUniqueInByKey(
    name: string,
    delay: Duration,
    args: unknown,
    key: UniqueKey,
    options?: unknown,
  ): Promise<unknown> {
    return this.producer.one(name, args, options, { delay, key });
  }

  /** Checks every job before it stores any. Resolves to them in order, `null` for a duplicate. */
  enqueueMany(
    jobs: readonly (JobRequest<Jobs> & { unique?: false; key?: undefined; id?: undefined })[],
  ): Promise<EnqueuedJob[]>;
  enqueueMany(jobs: readonly JobRequest<Jobs>[]): Promise<(EnqueuedJob | null)[]>;
  enqueueMany(jobs: unknown): Promise<unknown[]> {
    return this.producer.many(() => itemsOf(jobs, 'enqueueMany', 'jobs'));
  }

  /** Enqueues each step when the one before it has succeeded. */
  chain(steps: readonly ChainStep<Jobs>[], options?: ChainOptions<Jobs>): Promise<{ id: string }> {
    return this.producer.workflow('chain', steps, options);
  }

  /** Enqueues all the steps, and callbacks when they have ended. */
  batch(steps: readonly JobRequest<Jobs>[], options?: BatchOptions<Jobs>): Promise<{ id: string }> {
    return this.producer.workflow('batch', steps, options);
  }

  /** Adds an item to a group, which is delivered as one job with the args `{ group, items }`. */
  aggregate<Name extends JobName<Jobs>>(
    name: Name,
    group: string,
    item: ItemOf<Jobs[Name]>,
    options?: AggregateOptions,
  ): Promise<void> {
    return this.producer.aggregate(name, group, item, options);
  }

  /** Resolves after every pending enqueue has settled. A client that was passed in stays open. */
  async close(): Promise<void> {
    await this.producer.close();
    this.connection?.close();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }
}
