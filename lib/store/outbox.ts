import * as lua from '../generated/lua.js';
import { describeThrown } from '../model/describe.js';
import { CraftworkError } from '../model/errors.js';
import type {
  Acknowledgement,
  Operation,
  Reader,
  Sink,
  WorkflowPlan,
  Write,
} from '../model/write.js';
import type { Connection } from './connection.js';
import { RedisFailure } from './failure.js';
import { startWorkflow } from './workflows.js';
import { Writer } from './writer.js';

const BATCH_WRITES = 1000;
const BATCH_CHARACTERS = 2 * 1024 * 1024;
/** What may wait while Redis is away. Each write also weighs what its promise and label do. */
const BACKLOG_CHARACTERS = 32 * 1024 * 1024;
const WRITE_OVERHEAD = 512;

interface Entry {
  write: Write;
  since: number;
  read(acknowledgement: Acknowledgement, write: Write): unknown;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

interface Group {
  operation: Operation;
  entries: Entry[];
}

interface OutboxOptions {
  wholeSeconds?: boolean;
  waitForReplicas?: number;
}

/**
 * Plain jobs of one name become one LPUSH, and neighbours that share an operation one command.
 * Nothing overtakes a write that is not plain.
 */
function group(batch: Entry[]): Group[] {
  const groups: Group[] = [];
  const pushes = new Map<string, Group>();
  for (const entry of batch) {
    const { operation } = entry.write;
    const last = groups[groups.length - 1];
    const open =
      operation.op === 'push' ? pushes.get(operation.name) : last?.operation === operation && last;
    if (open) {
      open.entries.push(entry);
      continue;
    }
    const next = { operation, entries: [entry] };
    groups.push(next);
    if (operation.op === 'push') pushes.set(operation.name, next);
    else pushes.clear();
  }
  return groups;
}

function notStored({ label }: Write, reason: string, cause?: unknown): CraftworkError {
  return new CraftworkError('NOT_STORED', `${label}: ${reason} It was not stored.`, { cause });
}

function failureOf(write: Write, cause: unknown): CraftworkError {
  const { message } = describeThrown(cause);
  if (!(cause instanceof RedisFailure && cause.inDoubt)) return notStored(write, message, cause);
  return new CraftworkError('MAYBE_STORED', `${write.label}: ${message} It may have been stored.`, {
    cause,
  });
}

/**
 * Sends writes in batches, in order. A batch is whatever came in one tick, or while the batch
 * before it was under way.
 */
export class Outbox implements Sink {
  private readonly writer: Writer;
  private waiting: Entry[] = [];
  private backlog = 0;
  /** The clock's second when the oldest write that is not yet sent was made. */
  private oldestSecond = 0;
  private lastReplyAt = 0;
  private flushing: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: OutboxOptions,
  ) {
    this.writer = new Writer(connection);
  }

  send<W extends Write, T>(write: W, read: Reader<W, T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.backlog > BACKLOG_CHARACTERS && this.connection.isStalled) {
        throw notStored(write, 'Redis is not answering, and too many jobs are waiting for it.');
      }
      if (this.waiting.length === 0) this.oldestSecond = Math.floor(Date.now() / 1000);
      this.backlog += write.record.length + WRITE_OVERHEAD;
      this.waiting.push({ write, since: this.connection.patience.now, read, resolve, reject });
      this.flushing ??= this.flush();
    });
  }

  startWorkflow(plan: WorkflowPlan): Promise<void> {
    return startWorkflow(
      (write) => this.send(write, (answer) => answer),
      plan,
      this.options.wholeSeconds,
    );
  }

  async close(): Promise<void> {
    await this.flushing;
    await this.writer.close();
  }

  private async flush(): Promise<void> {
    do {
      // From a microtask, nextTick waits for all other microtasks: the rest of this tick.
      await Promise.resolve();
      await new Promise((resolve) => process.nextTick(resolve));
      const entries = this.waiting;
      const t = this.oldestSecond;
      this.waiting = [];
      for (let start = 0; start < entries.length;) {
        const end = endOfBatch(entries, start);
        await this.deliver(entries.slice(start, end), t);
        start = end;
      }
    } while (this.waiting.length > 0);
    this.flushing = undefined;
  }

  /** A long backlog is no outage, so a write's time only runs from Redis's latest reply. */
  private waitingSince(entry: Entry): number {
    return Math.max(entry.since, this.lastReplyAt);
  }

  private async deliver(entries: Entry[], t: number): Promise<void> {
    const { patience } = this.connection;
    const batch = entries.filter((entry) => {
      this.backlog -= entry.write.record.length + WRITE_OVERHEAD;
      const isLate = patience.hasRunOut(this.waitingSince(entry));
      if (isLate) entry.reject(failureOf(entry.write, this.connection.timedOut()));
      return !isLate;
    });
    if (!batch[0]) return;

    const groups = group(batch);
    const records: string[] = [];
    const operations: (Operation | string | number)[] = [];
    for (const { operation, entries } of groups) {
      for (const entry of entries) records.push(entry.write.record);
      operations.push(operation.op === 'push' ? operation.name : operation, entries.length);
    }
    try {
      const reply = await this.writer.write<[now: number, ...results: (number | string)[]]>(
        lua.enqueue,
        { operations, t, wholeSeconds: this.options.wholeSeconds },
        {
          records,
          since: this.waitingSince(batch[0]),
          replicas: this.options.waitForReplicas,
        },
      );
      this.lastReplyAt = patience.now;
      groups.forEach(({ entries }, index) => answer(entries, reply[0], reply[index + 1]));
    } catch (error) {
      for (const entry of batch) entry.reject(failureOf(entry.write, error));
    }
  }
}

function endOfBatch(entries: Entry[], start: number): number {
  const last = Math.min(start + BATCH_WRITES, entries.length);
  let end = start;
  for (let size = 0; end < last && size < BATCH_CHARACTERS; end++) {
    size += entries[end]?.write.record.length ?? 0;
  }
  return end;
}

function answer(entries: Entry[], nowMs: number, result: number | string | undefined): void {
  const code = Number(result);
  const acknowledgement = { stored: code > 0, nowMs, dueMs: code > 1 ? code : undefined };
  for (const entry of entries) {
    if (Number.isNaN(code)) entry.reject(notStored(entry.write, `${result}.`));
    else entry.resolve(entry.read(acknowledgement, entry.write));
  }
}
