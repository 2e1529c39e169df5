import type { Duration } from './model/duration.js';
import { CraftworkError, invalid } from './model/errors.js';
import type { Args, ArgsAnd, Handler, JobMap, JobName, Middleware } from './model/job.js';
import { boolean, callable, integer, readOptions, timerDuration } from './model/options.js';
import type { EnqueueMiddleware } from './model/request.js';
import { type PeriodicOptions, Schedule } from './model/schedule.js';
import { Shift, type ShiftOptions } from './pool/shift.js';
import { type DeadRetention, deadRetention } from './retention.js';
import { addressOf } from './store/redis-option.js';
import {
  CONNECTION_OPTIONS,
  type ConnectionOptions,
  type ConnectionSettings,
  connectionSettings,
} from './store/settings.js';
import { Events, type Listener, type PoolEvents } from './worker/events.js';
import { defineJobType, type JobOptions } from './worker/job-type.js';
import { type ContextSource, Registry } from './worker/registry.js';
import type { Schema } from './worker/schema.js';

export interface WorkerPoolOptions extends ConnectionOptions {
  /** How many jobs run at once in this pool, up to 10000. Default: 10. */
  concurrency?: number;
  /** Always takes from the queue with the highest priority, so that others may starve. */
  strictPriority?: boolean;
  /**
   * How long `stop()` lets handlers run before it aborts them. Default: 25s, which fits in the
   * 30 s that Kubernetes and Heroku allow.
   */
  shutdownTimeout?: Duration;
  /** After this long without a heartbeat, other pools take this one's jobs back. Default: 10s. */
  deadAfter?: Duration;
  /** Heartbeats stop once the event loop has been blocked for this long. Default: 5m. */
  maxBlocked?: Duration;
  /** How often to look for jobs that came with no wake-up, as Go's do. Default: 1s. */
  pollInterval?: Duration;
  /** Rounds retry times up to whole seconds, which gocraft/work's client and web UI need. */
  wholeSeconds?: boolean;
  /** Has this pool delete the namespace's old dead jobs. Default: they stay. */
  deadRetention?: DeadRetention;
}

const POOL_OPTIONS = {
  ...CONNECTION_OPTIONS,
  concurrency: integer(1, 10_000),
  strictPriority: boolean,
  shutdownTimeout: timerDuration(0),
  deadAfter: timerDuration(100),
  maxBlocked: timerDuration(100),
  pollInterval: timerDuration(1),
  wholeSeconds: boolean,
  deadRetention,
};

const DEFAULTS = {
  concurrency: 10,
  strictPriority: false,
  shutdownTimeout: 25_000,
  deadAfter: 10_000,
  maxBlocked: 300_000,
  pollInterval: 1000,
  wholeSeconds: false,
};

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** The map's args for the name. Without a map, whatever the handler declares. */
type ArgsFor<Jobs, Name extends keyof Jobs, Declared> = string extends keyof Jobs
  ? Declared
  : { [Key in keyof Jobs[Name]]: Jobs[Name][Key] };

type PeriodicParameters<A> =
  ArgsAnd<A, never> extends [A, ...unknown[]]
    ? [options: PeriodicOptions<A> & { args: A }]
    : [options?: PeriodicOptions<A>];

/** Runs jobs. Register middleware, handlers and schedules, then call `start()` or `run()`. */
export class WorkerPool<Context = Args, Jobs extends JobMap<Jobs> = Record<string, object>> {
  /** @internal */
  readonly registry: Registry;
  /** @internal */
  readonly settings: ConnectionSettings;
  private readonly options: ShiftOptions & { shutdownTimeout: number };
  private readonly events: Events;
  private current: { shift: Shift; started: Promise<void>; stopped?: Promise<void> } | undefined;
  private stops = 0;
  private onStopped: (() => void)[] = [];

  constructor(options?: WorkerPoolOptions);
  /** Each job gets a fresh context: an instance of the class, or what the function returns. */
  constructor(context: ContextSource<Context>, options?: WorkerPoolOptions);
  constructor(first?: ContextSource<Context> | WorkerPoolOptions, second?: WorkerPoolOptions) {
    const hasContext = typeof first === 'function';
    if (!hasContext && second !== undefined) {
      throw invalid('WorkerPool: the context must be a class, or a function that returns one.');
    }
    const options = readOptions('WorkerPool', hasContext ? second : first, POOL_OPTIONS);
    this.settings = connectionSettings(options);
    this.options = { ...DEFAULTS, ...options };
    this.registry = new Registry(hasContext ? first : undefined);
    this.events = new Events(this.settings.logger);
  }

  /** @internal For `craftwork work`, which says where a module's pool looks for jobs. */
  get whereabouts(): { prefix: string; address: string } {
    return { prefix: this.settings.prefix, address: addressOf(this.settings.target) };
  }

  /** Appends to the chain that every job goes through. */
  middleware(middleware: Middleware<Context>): this {
    this.openRegistry('middleware').addMiddleware(middleware);
    return this;
  }

  /** Appends to the chain that the jobs which handlers enqueue go through, as an Enqueuer's do. */
  enqueueMiddleware(middleware: EnqueueMiddleware): this {
    this.openRegistry('enqueueMiddleware').enqueueMiddleware.push(
      callable(middleware, 'A middleware'),
    );
    return this;
  }

  /** Registers the handler for a job name. */
  job<Name extends JobName<Jobs>, A = Args>(
    name: Name,
    handler: Handler<Context, ArgsFor<Jobs, Name, A>>,
  ): this;
  job<A>(
    name: JobName<Jobs>,
    options: JobOptions<Context, A> & { schema: Schema<A> },
    handler: Handler<Context, A>,
  ): this;
  job<Name extends JobName<Jobs>, A = Args>(
    name: Name,
    options: JobOptions<Context, ArgsFor<Jobs, Name, A>>,
    handler: Handler<Context, ArgsFor<Jobs, Name, A>>,
  ): this;
  job(name: string, ...rest: unknown[]): this {
    const [options, handler] = rest.length < 2 ? [undefined, rest[0]] : rest;
    this.openRegistry('job').addType(defineJobType(name, options, handler));
    return this;
  }

  /** Enqueues a job at each tick of a cron spec, once across all pools that have the same entry. */
  periodicallyEnqueue<Name extends JobName<Jobs>>(
    spec: string,
    name: Name,
    ...[options]: PeriodicParameters<Jobs[Name]>
  ): this {
    this.openRegistry('periodicallyEnqueue').addSchedule(new Schedule(spec, name, options));
    return this;
  }

  on<Event extends keyof PoolEvents>(event: Event, listener: Listener<Event>): this {
    this.events.on(event, listener);
    return this;
  }

  off<Event extends keyof PoolEvents>(event: Event, listener: Listener<Event>): this {
    this.events.off(event, listener);
    return this;
  }

  /** Resolves once the pool is registered and claiming. Rejects if Redis cannot be reached. */
  async start(): Promise<void> {
    const { stops } = this;
    if (this.current?.stopped) await this.current.stopped;
    // A stop that was asked for meanwhile has the last word.
    if (this.stops !== stops) return;
    if (!this.current) {
      const shift = new Shift(this.settings, this.registry, this.events, this.options);
      const started = shift.start().catch((error: unknown) => {
        this.current = undefined;
        throw error;
      });
      this.current = { shift, started };
    }
    await this.current.started;
  }

  /**
   * Stops claiming, and waits for running jobs. After `timeout` it aborts their signals, and
   * returns those that do not finish to the front of their queues. Default: `shutdownTimeout`.
   */
  async stop(options?: { timeout?: Duration }): Promise<void> {
    const { timeout = this.options.shutdownTimeout } = readOptions('stop', options, {
      timeout: timerDuration(0),
    });
    this.stops++;
    const { current } = this;
    if (!current) return;
    // A pool that failed to start has nothing to stop.
    const stopped = current.started.then(
      () => current.shift.stop(timeout),
      () => {},
    );
    await (current.stopped ??= stopped.then(() => {
      if (this.current === current) this.current = undefined;
      for (const resolve of this.onStopped.splice(0)) resolve();
    }));
  }

  /** Starts, and resolves after a stop. SIGINT or SIGTERM stops it; a second signal hurries that. */
  async run(): Promise<void> {
    let signals = 0;
    const onSignal = (): void => void this.stop(++signals > 1 ? { timeout: 0 } : undefined);
    for (const signal of SIGNALS) process.on(signal, onSignal);
    try {
      await this.start();
      if (this.current) await new Promise<void>((resolve) => this.onStopped.push(resolve));
    } finally {
      for (const signal of SIGNALS) process.off(signal, onSignal);
    }
  }

  /** Resolves when nothing is running, and nothing that is due can be claimed. */
  async drain(): Promise<void> {
    const { current } = this;
    if (!current) throw new CraftworkError('INVALID_STATE', 'Call start() before drain().');
    await current.started;
    await current.shift.drain();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }

  private openRegistry(method: string): Registry {
    if (!this.current) return this.registry;
    throw new CraftworkError('INVALID_STATE', `Call ${method}() before start(), or after stop().`);
  }
}
