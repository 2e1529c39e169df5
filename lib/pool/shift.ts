import { Heartbeat } from '../heartbeat.js';
import { Loop, type LoopFailure } from '../loop.js';
import { DEFAULT_MAX_JOB_BYTES } from '../model/codec.js';
import { describeThrown } from '../model/describe.js';
import { CraftworkError } from '../model/errors.js';
import { newId } from '../model/names.js';
import { observer } from './observer.js';
import { periodic } from '../periodic.js';
import { Producer } from '../producer.js';
import { lockRepairer, reaper, type Recovery } from '../reaper.js';
import { requeuer } from '../requeuer.js';
import { deadTrimmer } from '../retention.js';
import { Connection } from '../store/connection.js';
import { leave, type Registration } from '../store/membership.js';
import { Outbox } from '../store/outbox.js';
import { objectionToVersion, serverInfo } from '../store/server.js';
import type { ConnectionSettings } from '../store/settings.js';
import { Subscriber } from '../store/subscriber.js';
import { promoteDueJobs, type Retention } from '../store/upkeep.js';
import { Writer } from '../store/writer.js';
import { Broadcast } from '../worker/broadcast.js';
import { Dispatcher, type DispatcherOptions } from '../worker/dispatcher.js';
import type { Events } from '../worker/events.js';
import { Herald } from '../worker/herald.js';
import { limitsOf } from '../worker/job-type.js';
import type { Registry } from '../worker/registry.js';
import { Tally } from '../worker/tally.js';

const STATS_INTERVAL_MS = 2000;

export interface ShiftOptions extends DispatcherOptions {
  deadAfter: number;
  maxBlocked: number;
  pollInterval: number;
  deadRetention?: Retention;
}

/** Resolves when the work does, or when the time is up. */
async function within(ms: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, ms)))]);
  clearTimeout(timer);
}

/** A pool from one start to the next stop: its identity in Redis, its connections and its loops. */
export class Shift {
  private readonly self: Registration;
  private readonly connection: Connection;
  private readonly dispatcher: Dispatcher;
  private readonly heartbeat: Heartbeat;
  private readonly producer: Producer;
  private readonly tally: Tally;
  private readonly broadcast: Broadcast;
  private subscriber: Subscriber | undefined;
  /** Loops that bring in work, and those that look after work in hand. */
  private intake: Loop[] = [];
  private upkeep: Loop[] = [];
  private readonly deadlines: NodeJS.Timeout[] = [];
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly settings: ConnectionSettings,
    private readonly registry: Registry,
    private readonly events: Events,
    private readonly options: ShiftOptions,
  ) {
    this.self = {
      pool: newId(),
      names: Array.from(registry.types.values(), (type) => ({
        name: type.name,
        maxConcurrency: type.maxConcurrency,
        limits: limitsOf(type),
      })),
      workerIds: Array.from({ length: options.concurrency }, newId),
      schedules: registry.schedules,
      deadAfterMs: options.deadAfter,
    };
    const { self } = this;
    const connection = (this.connection = new Connection(settings));
    const outbox = new Outbox(connection, { wholeSeconds: options.wholeSeconds });
    const encoding = { prefix: settings.prefix, maxJobBytes: DEFAULT_MAX_JOB_BYTES };
    const producer = (this.producer = new Producer(outbox, encoding, registry.enqueueMiddleware));
    this.tally = new Tally(new Writer(connection));
    this.broadcast = new Broadcast(connection, self.pool);
    const herald = new Herald(events, settings.logger, this.tally, this.broadcast);
    this.dispatcher = new Dispatcher(
      connection,
      self,
      { registry, producer, herald },
      options,
      this.onFailure,
    );
    this.heartbeat = new Heartbeat(connection, self, options.maxBlocked, () =>
      this.dispatcher.poll(),
    );
  }

  async start(): Promise<void> {
    const { connection, dispatcher, self } = this;
    try {
      await dispatcher.register();
      await this.checkServer();
    } catch (error) {
      connection.close();
      throw error;
    }

    const subscriber = (this.subscriber = new Subscriber(this.settings));
    subscriber.subscribe(`wake:${self.pool}`, {
      message: (name) => dispatcher.wake(name),
      listening: () => dispatcher.wake(),
    });
    const poller = new Loop('poller', () => {
      dispatcher.poll();
      return Promise.resolve(this.options.pollInterval);
    });
    this.intake = [
      poller,
      requeuer(connection, subscriber),
      reaper(connection, self, (recovery) => this.onRecovered(recovery)),
      lockRepairer(connection, self),
      ...this.registry.schedules.map((schedule) => periodic(connection, schedule)),
    ];
    const { deadRetention } = this.options;
    if (deadRetention) this.intake.push(deadTrimmer(connection, deadRetention));
    this.upkeep = [
      observer(connection, self, () => dispatcher.running()),
      new Loop('statistics', () => this.tally.flush().then(() => STATS_INTERVAL_MS)),
    ];
    for (const part of [this.heartbeat, ...this.intake, ...this.upkeep]) part.start(this.onFailure);
    dispatcher.startClaiming();
  }

  async drain(): Promise<void> {
    const { dispatcher } = this;
    for (let isDrained = false; !isDrained && !this.stopping;) {
      await dispatcher.whenQuiet();
      const { claimed } = dispatcher;
      const due = await promoteDueJobs(this.connection).catch((error: unknown) => {
        if (!this.stopping) throw error;
      });
      dispatcher.poll();
      await dispatcher.whenQuiet();
      isDrained = dispatcher.claimed === claimed && due?.moved === 0;
    }
    await this.stopping;
  }

  /** Handlers are aborted after `timeoutMs`. A later call can only bring that forward. */
  stop(timeoutMs: number): Promise<void> {
    const abortAll = (): void => {
      const reason = new CraftworkError('SHUTDOWN', 'The pool is stopping.');
      for (const run of this.dispatcher.running()) run.abort(reason);
    };
    // Unreferenced, since a call that comes after the handlers have ended is not cleared.
    this.deadlines.push(setTimeout(abortAll, timeoutMs).unref());
    return (this.stopping ??= this.windDown());
  }

  /** The stop order. */
  private async windDown(): Promise<void> {
    const { connection, dispatcher } = this;
    // 1. Take no more work.
    dispatcher.stopClaiming();
    const stopped = this.intake.map((loop) => loop.stop());
    // 2. Let handlers end. At the deadline they are aborted, and after a grace given up on.
    await dispatcher.whenNoneRuns();
    this.deadlines.forEach(clearTimeout);
    // 3. Tell Redis how they ended, and leave. If it is away, the reapers will clean up.
    stopped.push(...this.upkeep.map((loop) => loop.stop()));
    await within(this.settings.timeoutMs, this.signOff());
    // 4. Heartbeats go last, so that no job is reaped while it still runs here.
    dispatcher.close();
    stopped.push(this.heartbeat.stop());
    this.subscriber?.close();
    connection.close();
    await Promise.all(stopped);
  }

  private async signOff(): Promise<void> {
    try {
      await this.dispatcher.whenQuiet();
      this.dispatcher.close();
      // Figures are not worth a warning.
      const rest = Promise.allSettled([
        this.tally.close(),
        this.broadcast.flush(),
        this.producer.close(),
      ]);
      await leave(this.connection, this.self);
      await rest;
    } catch (error) {
      this.settings.logger.warn(
        { err: error, poolId: this.self.pool },
        'Stopped without telling Redis. Another pool will return any job that this one held.',
      );
    }
  }

  private async checkServer(): Promise<void> {
    const { redis_version: version, maxmemory_policy: policy = 'noeviction' } = await serverInfo(
      this.connection,
    );
    const objection = version && objectionToVersion(version);
    if (objection) throw new CraftworkError('REDIS_REFUSED', objection);
    if (policy === 'noeviction') return;
    this.settings.logger.warn(
      { policy },
      `Redis may evict keys, and so lose jobs: its maxmemory-policy is ${policy}. Use noeviction.`,
    );
  }

  private onRecovered(recovery: Recovery): void {
    const { poolId, count } = recovery;
    this.settings.logger.warn(
      recovery,
      `Pool ${poolId} has died. Jobs taken back from it: ${count}.`,
    );
    this.events.emit('recovered', recovery);
  }

  private readonly onFailure: LoopFailure = (error, part, streak) => {
    if (error instanceof CraftworkError && error.code === 'REDIS_UNAVAILABLE') {
      // The connection has logged the outage.
      this.subscriber?.reconnect();
      this.events.emit('error', error);
    } else if (streak === 1) {
      this.events.report(
        error,
        `The pool's ${part} failed, and will keep trying: ${describeThrown(error).message}`,
      );
    }
  };
}
