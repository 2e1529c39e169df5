import { Loop } from '../loop.js';
import { describeThrown, show } from '../model/describe.js';
import { formatDuration } from '../model/duration.js';
import { CraftworkError } from '../model/errors.js';
import type { JobEvent } from '../model/info.js';
import { newId } from '../model/names.js';
import { valueOfResult } from '../model/result.js';
import type { Connection } from '../store/connection.js';
import { askForEvents, decodeEvents } from '../store/events.js';
import { hasEnded, readKept } from '../store/kept.js';
import { Subscriber } from '../store/subscriber.js';

/** Only for a message that a silent socket has swallowed, and a wish that Redis has lost. */
const RECHECK_MS = 10_000;

type Kept = NonNullable<Awaited<ReturnType<typeof readKept>>>;

const closed = (): Error => new CraftworkError('INVALID_STATE', 'The Client has been closed.');

function outcomeOf(id: string, kept: Kept | undefined): unknown {
  const job = `Job ${show(id)}`;
  if (!kept) {
    const message = `${job} has no record. Only jobs enqueued with keep have one, and it expires.`;
    throw new CraftworkError('JOB_NOT_FOUND', message);
  }
  const { state, error = '' } = kept.status;
  if (state === 'dead') throw new CraftworkError('JOB_DEAD', `${job} is dead: ${error}`);
  if (state === 'cancelled') throw new CraftworkError('JOB_CANCELLED', `${job} was cancelled.`);
  return valueOfResult(kept.result, job);
}

/** The part of a Client that waits for news. It opens its connection when first asked. */
export class Follower {
  private subscriber: Subscriber | undefined;
  /** What ends each wait and subscription. */
  private readonly endings = new Set<() => unknown>();
  private isClosed = false;

  constructor(private readonly connection: Connection) {}

  async result(id: string, timeoutMs?: number, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    const read = (): Promise<Kept | undefined> => readKept(this.connection, id, true);
    const isFinal = (kept?: Kept): boolean => !kept || hasEnded(kept.status.state);
    const first = await read();
    if (isFinal(first)) return outcomeOf(id, first);
    signal?.throwIfAborted();

    const subscriber = this.open();
    const undo: (() => unknown)[] = [];
    try {
      const last = await new Promise<Kept | undefined>((resolve, reject) => {
        const loop = new Loop('result', async () => {
          const kept = await read();
          if (isFinal(kept)) resolve(kept);
          return RECHECK_MS;
        });
        const look = (): void => loop.wake();
        const onAbort = (): void => reject(signal?.reason as Error);
        const onClose = (): void => reject(closed());
        const onTimeout = (ms: number): void =>
          reject(
            new CraftworkError(
              'TIMEOUT',
              `Job ${show(id)} did not end within ${formatDuration(ms)}.`,
            ),
          );
        const timer =
          timeoutMs === undefined ? undefined : setTimeout(onTimeout, timeoutMs, timeoutMs);
        signal?.addEventListener('abort', onAbort);
        this.endings.add(onClose);
        undo.push(
          subscriber.subscribe(`ended:${id}`, { message: look, listening: look }),
          () => loop.stop(),
          () => clearTimeout(timer),
          () => signal?.removeEventListener('abort', onAbort),
          () => this.endings.delete(onClose),
        );
        // The job outlives an outage, and so does the wait for it.
        loop.start(() => this.subscriber?.reconnect());
      });
      return outcomeOf(id, last);
    } finally {
      for (const step of undo) step();
    }
  }

  async subscribe(listener: (event: JobEvent) => unknown): Promise<() => Promise<void>> {
    const { connection } = this;
    const id = newId();
    const ask = (): Promise<void> => askForEvents(connection, id, 3 * RECHECK_MS);
    const loop = new Loop('subscription', () => ask().then(() => RECHECK_MS));
    let settle: (isListening: boolean) => void = () => {};
    const listening = new Promise<boolean>((resolve) => (settle = resolve));

    const leave = this.open().subscribe('events', {
      message: (text) => decodeEvents(text).forEach((event) => void this.deliver(listener, event)),
      listening: () => {
        settle(true);
        // Redis may have been emptied while the socket was down.
        loop.wake();
      },
    });
    const unsubscribe = async (): Promise<void> => {
      if (!this.endings.delete(unsubscribe)) return;
      settle(false);
      leave();
      await loop.stop();
      // If this fails, the wish lapses.
      await askForEvents(connection, id, 0).catch(() => {});
    };
    this.endings.add(unsubscribe);
    loop.start(() => this.subscriber?.reconnect());

    let timer: NodeJS.Timeout | undefined;
    try {
      await ask();
      timer = setTimeout(settle, connection.settings.timeoutMs, false);
      const isListening = await listening;
      if (this.isClosed) throw closed();
      if (isListening) return unsubscribe;
      throw new CraftworkError('REDIS_UNAVAILABLE', 'Redis did not confirm the subscription.');
    } catch (error) {
      void unsubscribe();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.endings].map(async (end) => await end()));
    this.subscriber?.close();
  }

  private open(): Subscriber {
    if (this.isClosed) throw closed();
    return (this.subscriber ??= new Subscriber(this.connection.settings));
  }

  private async deliver(listener: (event: JobEvent) => unknown, event: JobEvent): Promise<void> {
    try {
      await listener(event);
    } catch (error) {
      const message = `A listener for job events threw: ${describeThrown(error).message}`;
      this.connection.settings.logger.error({ err: error }, message);
    }
  }
}
