import { Worker } from 'node:worker_threads';
import { threadSource } from './generated/thread.js';
import { Loop, type LoopFailure } from './loop.js';
import { describeThrown } from './model/describe.js';
import { beater, Marks, type ThreadData } from './pool/pulse.js';
import type { Connection } from './store/connection.js';
import type { Registration } from './store/membership.js';
import { portableSettings } from './store/redis-option.js';

const BEATS_PER_PERIOD = 5;
/** Go's reapers know nothing of `deadAfter`, and give every pool 10 s. */
const LONGEST_INTERVAL_MS = 4000;
/** The main thread beats alone for this long before it says that the thread is no help. */
const LONGEST_ALONE_MS = 15_000;

/**
 * Compiling a Redis client is most of what the thread costs, and a pool is at its busiest when it
 * starts. So the thread rests first, for as long as leaves it over half of the period to connect.
 */
function loader(deadAfterMs: number): string {
  const restMs = Math.min(Math.max(deadAfterMs / 2 - 2000, 0), 5000);
  return `
    const { source } = require('node:worker_threads').workerData;
    setTimeout(() => require('node:vm').runInThisContext(source), ${restMs});`;
}

/**
 * Vouches for a pool from a thread, so that a handler which blocks the event loop is not taken for
 * a crash. The main thread beats too whenever the thread falls behind, or is not there.
 */
export class Heartbeat {
  private readonly marks = new Marks();
  private readonly intervalMs: number;
  private readonly standIn: Loop;
  private thread: Worker | undefined;
  private lifeSigns: NodeJS.Timeout | undefined;
  private hasWarned = false;

  /** `onForgotten` is called when a beat finds that the pool has been reaped. */
  constructor(
    private readonly connection: Connection,
    private readonly self: Registration,
    private readonly maxBlockedMs: number,
    private readonly onForgotten: () => void,
  ) {
    this.intervalMs = Math.min(self.deadAfterMs / BEATS_PER_PERIOD, LONGEST_INTERVAL_MS);
    const beat = beater(connection, self.pool, onForgotten);
    let beatsAlone = 0;
    this.standIn = new Loop('heartbeat', async () => {
      if (this.marks.ageMs('thread') < this.intervalMs * 1.25) {
        beatsAlone = 0;
        return this.intervalMs / 2;
      }
      const aloneMs = beatsAlone * this.intervalMs;
      beatsAlone = (await beat()) ? beatsAlone + 1 : 0;
      if (aloneMs > LONGEST_ALONE_MS) this.warn('its heartbeats do not arrive');
      return this.intervalMs;
    });
  }

  start(onFailure: LoopFailure): void {
    this.marks.set('main');
    const everyMs = Math.min(this.maxBlockedMs / 4, 1000);
    this.lifeSigns = setInterval(() => this.marks.set('main'), everyMs);
    this.standIn.start(onFailure);
    try {
      this.thread = this.startThread();
    } catch (error) {
      // A cloning error quotes the value that it met, which is no text for a log.
      const isUnportable = (error as Error).name === 'DataCloneError';
      this.warn(isUnportable ? 'the Redis options hold a function' : describeThrown(error).message);
    }
  }

  async stop(): Promise<void> {
    clearInterval(this.lifeSigns);
    await Promise.all([this.standIn.stop(), this.thread?.terminate()]);
  }

  private startThread(): Worker {
    const { target, prefix } = this.connection.settings;
    const workerData: ThreadData = {
      settings: portableSettings(target),
      prefix,
      pool: this.self.pool,
      intervalMs: this.intervalMs,
      maxBlockedMs: this.maxBlockedMs,
      source: threadSource,
      marks: this.marks.buffer,
    };
    // The thread needs none of the loaders and agents that the process may have been started with.
    const env = { ...process.env, NODE_OPTIONS: '' };
    const thread = new Worker(loader(this.self.deadAfterMs), {
      eval: true,
      workerData,
      execArgv: [],
      env,
    });
    thread.on('message', this.onForgotten);
    thread.on('error', (error) => this.warn(describeThrown(error).message));
    return thread;
  }

  private warn(reason: string): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.connection.settings.logger.warn(
      { poolId: this.self.pool },
      `The heartbeat thread is not working (${reason}), so the main thread sends heartbeats. ` +
        'A handler that blocks the event loop for longer than deadAfter will be run again.',
    );
  }
}
