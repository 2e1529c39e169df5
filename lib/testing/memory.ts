import type { Reader, Sink, WorkflowPlan, Write } from '../model/write.js';
import type { Outcome } from '../store/exchange.js';
import { Duplicates } from './duplicates.js';
import { type Entry, entryOf } from './entry.js';
import { Flow } from './flow.js';
import { Groups } from './groups.js';

/** Takes the place of Redis. It runs nothing, and tells `onDue` of each job that could run. */
export class Memory implements Sink {
  /** Every job that has been enqueued, whether or not it has run since. */
  readonly entries: Entry[] = [];
  readonly flows = new Map<string, Flow>();
  private readonly groups = new Groups((entry) => this.add(entry));
  private readonly duplicates = new Duplicates();
  private readonly delayed: Entry[] = [];

  constructor(private readonly onDue: (entry: Entry) => void) {}

  send<W extends Write, T>(write: W, read: Reader<W, T>): Promise<T> {
    const nowMs = Date.now();
    if (write.operation.op === 'collect') {
      this.groups.collect(write.operation, write.record);
      return Promise.resolve(read({ stored: true, nowMs }, write));
    }
    const entry = entryOf(write);
    const stored = this.add(entry);
    return Promise.resolve(read({ stored, nowMs, dueMs: entry.dueMs }, write));
  }

  startWorkflow(plan: WorkflowPlan): Promise<void> {
    const flow = new Flow(plan, (entry) => this.add(entry));
    this.flows.set(plan.id, flow);
    flow.advance();
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** Ends every wait: for a due time, and for more items. */
  flush(): void {
    const soonestFirst = this.delayed.splice(0).sort((a, b) => (a.dueMs ?? 0) - (b.dueMs ?? 0));
    for (const entry of soonestFirst) this.onDue(entry);
    this.groups.deliverAll();
  }

  start(entry: Entry): void {
    entry.isWaiting = false;
    this.duplicates.reached(entry, 'started');
  }

  settle(entry: Entry, { to, delay = 0, result }: Outcome): void {
    if (to === 'scheduled') {
      entry.dueMs = Date.now() + delay;
      this.delayed.push(entry);
      return;
    }
    this.duplicates.reached(entry, 'finished');
    const isGone = to === 'succeeded' || to === 'discarded';
    if (isGone && !entry.options.keep) this.duplicates.freeId(entry);
    const isLink = entry.record.cw?.role === 'link';
    this.flowOf(entry)?.memberEnded(to === 'succeeded', isLink ? result : undefined);
  }

  /** False for a duplicate. */
  private add(entry: Entry): boolean {
    const { delay, at } = entry.options;
    const nowMs = Date.now();
    entry.dueMs = delay === undefined ? at : nowMs + delay;
    if (!this.duplicates.admit(entry)) return false;
    this.entries.push(entry);
    this.flowOf(entry)?.memberAdded();
    if ((entry.dueMs ?? 0) > nowMs) this.delayed.push(entry);
    else this.onDue(entry);
    return true;
  }

  private flowOf({ record: { cw } }: Entry): Flow | undefined {
    return cw?.role === 'callback' ? undefined : this.flows.get(cw?.flow ?? '');
  }
}
