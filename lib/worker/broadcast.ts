import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../store/connection.js';
import { publishEvents, type WireEvent } from '../store/events.js';

const EVENTS_PER_MESSAGE = 1000;
/** Events are news, not records: those that Redis cannot take are dropped. */
const MOST_WAITING = 50_000;

/** Publishes a pool's events for `client.subscribe()`, in order, and many to a message. */
export class Broadcast {
  private readonly waiting: WireEvent[] = [];
  private sending: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly poolId: string,
  ) {}

  add(event: WireEvent): void {
    if (this.waiting.length < MOST_WAITING) this.waiting.push({ ...event, poolId: this.poolId });
    this.sending ??= this.send();
  }

  /** Resolves once every event has been sent or dropped. */
  async flush(): Promise<void> {
    await this.sending;
  }

  private async send(): Promise<void> {
    await nextTurn();
    try {
      while (this.waiting.length > 0) {
        await publishEvents(this.connection, this.waiting.splice(0, EVENTS_PER_MESSAGE));
      }
    } catch {
      // The dispatcher meets the same trouble, and reports it.
      this.waiting.length = 0;
    }
    this.sending = undefined;
  }
}
