import { describeThrown } from '../model/describe.js';
import type { Job } from '../model/job.js';
import type { Logger } from '../model/logger.js';
import { callable, oneOf } from '../model/options.js';

/** The arguments of each event. Those about an outcome come once Redis has recorded it. */
export interface PoolEvents {
  started: [job: Job];
  succeeded: [job: Job, result: unknown];
  /** Every failed attempt. `retried` or `dead` follows, unless the job has `skipDead`. */
  failed: [job: Job, error: unknown];
  retried: [job: Job, error: unknown, retryAt: Date];
  dead: [job: Job, error: unknown];
  /** This pool took `count` jobs back from a pool that had died. */
  recovered: [recovery: { poolId: string; count: number }];
  /** Trouble that is no job's failure: Redis is away, a listener threw, a record is unreadable. */
  error: [error: unknown];
}

export type Listener<Event extends keyof PoolEvents> = (...args: PoolEvents[Event]) => unknown;

const eventName = oneOf('started', 'succeeded', 'failed', 'retried', 'dead', 'recovered', 'error');

/** Unlike Node's emitter, it needs no listener for `error`, and no listener can disturb the pool. */
export class Events {
  private readonly listeners = new Map<keyof PoolEvents, readonly unknown[]>();

  constructor(private readonly logger: Logger) {}

  on(event: unknown, listener: unknown): void {
    const name = eventName(event, 'The event');
    this.listeners.set(name, [
      ...(this.listeners.get(name) ?? []),
      callable(listener, 'A listener'),
    ]);
  }

  off(event: unknown, listener: unknown): void {
    const name = eventName(event, 'The event');
    this.listeners.set(name, this.listeners.get(name)?.filter((other) => other !== listener) ?? []);
  }

  emit<Event extends keyof PoolEvents>(event: Event, ...args: PoolEvents[Event]): void {
    const listeners = this.listeners.get(event) as Listener<Event>[] | undefined;
    if (!listeners) return;
    for (const listener of listeners) {
      try {
        const result = listener(...args);
        if (result instanceof Promise) result.catch((error: unknown) => this.blame(event, error));
      } catch (error) {
        this.blame(event, error);
      }
    }
  }

  /** Logs trouble, and passes it to the `error` listeners. */
  report(error: unknown, message: string): void {
    this.logger.error({ err: error }, message);
    this.emit('error', error);
  }

  private blame(event: keyof PoolEvents, error: unknown): void {
    const message = `A listener for "${event}" threw: ${describeThrown(error).message}`;
    if (event === 'error') this.logger.error({ err: error }, message);
    else this.report(error, message);
  }
}
