import type { StoredResult } from '../model/result.js';
import type { Callback, WorkflowPlan } from '../model/write.js';
import { type Entry, entryOf, type FakeWorkflow, shown } from './entry.js';

/** The order of one chain or batch. Since the fake retries nothing, a failure is final. */
export class Flow {
  private readonly stages: Entry[][] = [];
  private readonly callbacks: Map<Callback, Entry>;
  private active = 0;
  private hasFailed = false;
  private result: StoredResult | undefined;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly enqueue: (entry: Entry) => void,
  ) {
    for (const { stage, write } of plan.steps) (this.stages[stage] ??= []).push(entryOf(write));
    this.callbacks = new Map(plan.callbacks.map(({ when, write }) => [when, entryOf(write)]));
  }

  describe(): FakeWorkflow {
    const { id, kind, steps, callbacks } = this.plan;
    const workflow: FakeWorkflow = {
      id,
      kind,
      steps: steps.map(({ stage, write }) => ({ ...shown(entryOf(write)), stage })),
    };
    for (const { when, write } of callbacks) workflow[when] = shown(entryOf(write));
    return workflow;
  }

  memberAdded(): void {
    this.active++;
  }

  /** `result` is the JSON text of a link's result. */
  memberEnded(hasSucceeded: boolean, result: string | undefined): void {
    this.active--;
    this.hasFailed ||= !hasSucceeded;
    if (result !== undefined) this.result = JSON.parse(result) as StoredResult;
    this.advance();
  }

  advance(): void {
    while (this.active === 0 && !this.hasFailed && this.stages.length > 0) {
      const previous = this.result;
      this.result = undefined;
      for (const entry of this.stages.shift() ?? []) {
        entry.record.previous = previous;
        this.enqueue(entry);
      }
    }
    if (this.hasFailed) this.callBack('onFailure');
    if (this.active > 0) return;
    if (!this.hasFailed) this.callBack('onSuccess');
    this.callBack('onComplete');
  }

  private callBack(when: Callback): void {
    const entry = this.callbacks.get(when);
    this.callbacks.delete(when);
    if (entry) this.enqueue(entry);
  }
}
