import { AsyncLocalStorage } from 'node:async_hooks';
import type { Sink } from '../model/write.js';
import { attempt, type Pool } from './attempt.js';
import type { Entry } from './entry.js';
import { Memory } from './memory.js';

/** The jobs that one call has set off, by itself or through other jobs. */
interface Errand {
  due: { entry: Entry; memory: Memory }[];
  /** Calls that may add to them. A handler need not wait for its own. */
  calls: Promise<unknown>[];
  isOver: boolean;
}

/** What is behind a `FakeEnqueuer`: its memory, and in inline mode the pool that runs its jobs. */
export class Backend implements Sink {
  memory = this.emptyMemory();
  // Handlers may hold the same fake as the test, and only this tells their calls from the test's.
  private readonly errands = new AsyncLocalStorage<Errand>();

  constructor(private readonly pool?: Pool) {}

  send: Sink['send'] = (write, read) => this.memory.send(write, read);
  startWorkflow: Sink['startWorkflow'] = (plan) => this.memory.startWorkflow(plan);
  close: Sink['close'] = () => Promise.resolve();

  clear(): void {
    this.memory = this.emptyMemory();
  }

  /**
   * Makes a call that may enqueue, and then runs what is due, one job at a time. A call from
   * within a job only adds to that work, so that no job runs inside another.
   */
  around<T>(call: () => Promise<T>): Promise<T> {
    const { pool } = this;
    if (!pool) return call();
    const outer = this.errands.getStore();
    if (outer && !outer.isOver) {
      const answer = call();
      outer.calls.push(answer);
      return answer;
    }

    const errand: Errand = { due: [], calls: [], isOver: false };
    return this.errands.run(errand, async () => {
      const answer = call();
      errand.calls.push(answer);
      const failures = await this.workOff(pool, errand);
      const value = await answer;
      if (failures.length > 0) throw failures[0];
      return value;
    });
  }

  /** Resolves to what the jobs that failed have thrown. */
  private async workOff(pool: Pool, errand: Errand): Promise<unknown[]> {
    const failures: unknown[] = [];
    while (errand.calls.length + errand.due.length > 0) {
      await Promise.allSettled(errand.calls.splice(0));
      for (const { entry, memory } of errand.due.splice(0)) {
        await this.run(pool, entry, memory).catch((error: unknown) => failures.push(error));
      }
    }
    errand.isOver = true;
    return failures;
  }

  private emptyMemory(): Memory {
    const memory: Memory = new Memory((entry) =>
      this.errands.getStore()?.due.push({ entry, memory }),
    );
    return memory;
  }

  private async run(pool: Pool, entry: Entry, memory: Memory): Promise<void> {
    memory.start(entry);
    const { outcome, value } = await attempt(pool, entry.record, {
      sink: memory,
      onNote({ cursor }) {
        if (cursor !== undefined) entry.record.cursor = JSON.parse(cursor);
      },
    });
    memory.settle(entry, outcome);
    if (outcome.to !== 'succeeded' && outcome.to !== 'scheduled') throw value;
  }
}
