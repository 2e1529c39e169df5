import { type LoopFailure, retryDelayMs } from '../loop.js';
import { decodeJob, unreadable } from '../model/codec.js';
import { show } from '../model/describe.js';
import type { Connection } from '../store/connection.js';
import { exchange, type ExchangeReply } from '../store/exchange.js';
import { join, type Registration } from '../store/membership.js';
import { RETURNED } from './fate.js';
import { type JobType, suspectAt } from './job-type.js';
import type { Herald } from './herald.js';
import { Ledger } from './ledger.js';
import { Picker } from './picker.js';
import { Run, type RunHost } from './run.js';

const LONGEST_ALARM_MS = 3_600_000;

export interface DispatcherOptions {
  concurrency: number;
  strictPriority: boolean;
  wholeSeconds: boolean;
}

/**
 * A pool's one conversation with Redis. Each exchange settles every job that has ended and claims
 * jobs for the free slots. One is under way at a time, and whatever happens meanwhile goes in the
 * next, so the busier a pool is, the less each job costs.
 */
export class Dispatcher {
  /** How many jobs have been claimed, ever. */
  claimed = 0;
  private readonly ledger = new Ledger();
  private readonly picker: Picker;
  private readonly host: RunHost & { herald: Herald };
  private readonly suspectAt: Record<string, number> | undefined;
  private busySlots = 0;
  /** Runs that the pool no longer holds, and whose handlers have yet to end. */
  private readonly strays = new Set<Run>();
  private state: 'new' | 'claiming' | 'finishing' | 'closed' = 'new';
  private seq = 0;
  /** The exchange whose report is unconfirmed, from when the ledger may differ from Redis. */
  private doubt: { seq: number } | undefined;
  private suspect: Run | undefined;
  private justEnded = 0;
  private isTalking = false;
  private failures = 0;
  private retryTimer: NodeJS.Timeout | undefined;
  /** For each queue that a rate limit holds back. */
  private readonly alarms = new Map<string, NodeJS.Timeout>();
  private waiters: { test: () => boolean; resolve: () => void }[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly self: Registration,
    services: Omit<Dispatcher['host'], 'onNote' | 'onEnd'>,
    private readonly options: DispatcherOptions,
    private readonly onFailure: LoopFailure,
  ) {
    const types = [...services.registry.types.values()];
    this.picker = new Picker(types, options.strictPriority);
    this.host = {
      ...services,
      onNote: (run): void => {
        this.ledger.mark(run.type.name);
        this.talk();
      },
      onEnd: (run): void => this.onEnd(run),
    };
    const strict = types.filter((type) => suspectAt(type) < 2);
    if (strict.length > 0)
      this.suspectAt = Object.fromEntries(strict.map((type) => [type.name, suspectAt(type)]));
  }

  /** Registers the pool. Rejects if Redis cannot be reached. */
  async register(): Promise<void> {
    await join(this.connection, this.self, ++this.seq, 0);
  }

  startClaiming(): void {
    this.state = 'claiming';
    this.wake();
  }

  stopClaiming(): void {
    this.state = 'finishing';
  }

  close(): void {
    this.state = 'closed';
    for (const timer of [this.retryTimer, ...this.alarms.values()]) clearTimeout(timer);
    this.lose(this.ledger.abandon());
    this.notify();
  }

  /** There is new work under this name, or perhaps under any. */
  wake(name?: string): void {
    if (name === undefined) this.picker.wakeAll();
    else this.picker.wake(name);
    this.talk(name !== undefined);
  }

  /** Looks for work that came with no wake-up. */
  poll(): void {
    this.picker.poll();
    this.talk();
  }

  /** The runs that have not ended. */
  running(): Run[] {
    return [...this.ledger.runs(), ...this.strays].filter((run) => !run.fate);
  }

  /** Resolves when no handler is running. */
  whenNoneRuns(): Promise<void> {
    return this.when(() => this.busySlots === 0);
  }

  /** Resolves when no handler is running, Redis knows it, and there is nothing more to ask. */
  whenQuiet(): Promise<void> {
    return this.when(() => this.busySlots === 0 && !this.isTalking);
  }

  private when(test: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.waiters.push({ test, resolve });
      this.notify();
    });
  }

  private notify(): void {
    if (this.waiters.length === 0) return;
    const met = this.waiters.filter(({ test }) => this.state === 'closed' || test());
    this.waiters = this.waiters.filter((waiter) => !met.includes(waiter));
    for (const { resolve } of met) resolve();
  }

  private get free(): number {
    return this.state === 'claiming' ? this.options.concurrency - this.busySlots : 0;
  }

  private talk(atOnce = false): void {
    if (this.isTalking || this.state === 'new' || this.state === 'closed') return;
    this.isTalking =
      Boolean(this.doubt) || this.ledger.hasNews || this.picker.hasQuestions(this.free);
    if (!this.isTalking) this.notify();
    else if (atOnce) void this.turn();
    // By then, all that ends in this turn of the event loop has ended, and timers have had theirs.
    else setImmediate(() => void this.turn());
  }

  private async turn(): Promise<void> {
    try {
      await (this.doubt ? this.rejoin(this.doubt.seq) : this.exchange());
      if (!this.doubt) this.failures = 0;
      this.isTalking = false;
      this.talk();
    } catch (error) {
      if (this.state === 'closed') return;
      this.onFailure(error, 'dispatcher', ++this.failures);
      this.retryTimer = setTimeout(() => void this.turn(), retryDelayMs(this.failures));
    }
  }

  private async exchange(): Promise<void> {
    const { free } = this;
    const seq = ++this.seq;
    const { ahead, claims, spare, poll } = this.picker.plan(free, this.justEnded);
    this.justEnded = 0;
    this.doubt = { seq };
    const reply = await exchange(this.connection, {
      pool: this.self.pool,
      seq,
      wholeSeconds: this.options.wholeSeconds || undefined,
      hasSuspect: this.suspect && true,
      suspectAt: this.suspectAt,
      reports: this.ledger.report(),
      free,
      ahead,
      claims,
      spare,
      poll,
    });
    if (!reply) return;
    this.doubt = undefined;
    this.host.herald.hear(reply.nowMs, reply.isHeard);
    this.confirm();
    this.accept(reply);
  }

  /** Learns from Redis whether the exchange in doubt took effect, and what the pool holds. */
  private async rejoin(doubtfulSeq: number): Promise<void> {
    const joined = await join(this.connection, this.self, ++this.seq, doubtfulSeq);
    if (!joined) return;
    if (joined.lastSeq === doubtfulSeq) this.confirm();
    const lost = this.self.names.flatMap(({ name }, index) =>
      this.ledger.reconcile(name, joined.held[index] ?? []),
    );
    if (joined.lastSeq < 0 || lost.length > 0) {
      this.host.herald.logger.warn(
        { poolId: this.self.pool },
        `This pool was taken for dead, or Redis has lost data. It has joined again, and no longer holds ${lost.length} of its jobs.`,
      );
    }
    this.lose(lost);
    this.doubt = undefined;
    this.picker.wakeAll();
  }

  private lose(runs: Run[]): void {
    for (const run of runs) {
      if (!run.fate) this.strays.add(run);
      run.lose();
    }
  }

  private confirm(): void {
    for (const run of this.ledger.confirm()) if (run.fate) this.host.herald.settled(run, run.fate);
  }

  private accept({ queues }: ExchangeReply): void {
    this.picker.hear(queues);
    for (const { name, claimed, waitMs } of queues) {
      if (waitMs > 0 && this.state === 'claiming') this.wakeAfter(name, waitMs);
      this.claimed += claimed.length;
      const type = this.host.registry.types.get(name);
      if (type) for (const raw of claimed) this.begin(type, raw);
    }
  }

  private wakeAfter(name: string, ms: number): void {
    clearTimeout(this.alarms.get(name));
    this.alarms.set(
      name,
      setTimeout(() => this.wake(name), Math.min(ms, LONGEST_ALARM_MS)),
    );
  }

  private begin(type: JobType, raw: string): void {
    const { name } = type;
    if (this.state !== 'claiming') return this.ledger.dispose(name, RETURNED.outcome);

    let record = decodeJob(raw);
    if (!(record instanceof Error) && record.name !== name) {
      record = unreadable(`its name is ${show(record.name)}, and it was in another queue`);
    }
    if (record instanceof Error) {
      this.host.herald.events.report(
        record,
        `A record in the queue ${show(name)} goes to dead. ${record.message}`,
      );
      return this.ledger.dispose(name, { to: 'dead', unreadable: record.message });
    }

    const run = new Run(type, record, raw, this.host);
    this.ledger.hold(name, run);
    if (run.isSuspect) this.suspect = run;
    this.busySlots++;
    run.start();
  }

  private onEnd(run: Run): void {
    this.busySlots--;
    if (this.strays.size > 0) this.strays.delete(run);
    this.justEnded++;
    this.ledger.mark(run.type.name);
    this.picker.unblock(run.type.name);
    if (run === this.suspect) {
      this.suspect = undefined;
      this.picker.poll();
    }
    this.talk();
    if (this.busySlots === 0) this.notify();
  }
}
