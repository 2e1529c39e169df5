import { decodeJob, type JobRecord } from '../model/codec.js';
import type { Note, Outcome, Report } from '../store/exchange.js';
import { RETURNED, SUCCEEDED } from './fate.js';
import type { Run } from './run.js';

/** One entry of an in-progress list. An entry that is not being run only has an outcome. */
interface Holding {
  run?: Run;
  outcome?: Outcome;
  /** Its outcome is in an exchange that Redis has not confirmed. */
  isReported: boolean;
}

const NO_NOTES: readonly Note[] = [];

function isPlainSuccess(outcome: Outcome, run: Run | undefined): boolean {
  return outcome === SUCCEEDED && !run?.record.cw && !run?.record.unique;
}

/** The pool's copy of its in-progress lists, in their order. See `include/settle.lua`. */
export class Ledger {
  private readonly lists = new Map<string, Holding[]>();
  /** Names with an outcome to report. */
  private readonly due = new Set<string>();
  private reported: string[] = [];

  get hasNews(): boolean {
    return this.due.size > 0;
  }

  hold(name: string, run: Run): void {
    this.listOf(name).push({ run, isReported: false });
  }

  /** For a record that the pool holds and will not run. */
  dispose(name: string, outcome: Outcome): void {
    this.listOf(name).push({ outcome, isReported: false });
    this.due.add(name);
  }

  /** A run under this name has ended, or has saved something. */
  mark(name: string): void {
    this.due.add(name);
  }

  /** Everything that has ended or been saved. Follow with `confirm` or `reconcile`. */
  report(): Report[] {
    this.reported = [...this.due].filter((name) => this.lists.has(name));
    this.due.clear();
    return this.reported.map((name) => {
      const list = this.listOf(name);
      const report: Report = { name, held: list.length, notes: [], done: [], outcomes: [] };
      list.forEach((holding, index) => {
        const { run } = holding;
        for (const note of run?.notebook?.send() ?? NO_NOTES) {
          report.notes.push({
            ...note,
            place: index + 1,
            id: run?.record.cw?.keep ? run.job.id : undefined,
          });
        }
        const outcome = holding.outcome ?? run?.fate?.outcome;
        if (!outcome) return;
        holding.isReported = true;
        if (isPlainSuccess(outcome, run)) report.done.push(index + 1);
        else report.outcomes.push({ ...outcome, place: index + 1 });
      });
      return report;
    });
  }

  /** The report has taken effect. Returns the runs that it settled. */
  confirm(): Run[] {
    const settled: Run[] = [];
    for (const name of this.reported.splice(0)) {
      const kept = this.listOf(name).filter(({ run, isReported }) => {
        run?.notebook?.confirm();
        if (isReported && run) settled.push(run);
        return !isReported;
      });
      if (kept.length > 0) this.lists.set(name, kept);
      else this.lists.delete(name);
    }
    return settled;
  }

  /**
   * Takes Redis's word for what the pool holds under a name. Records that the pool did not know
   * of, from a claim whose reply was lost, go back to the queue. Returns the runs that it has lost.
   */
  reconcile(name: string, records: string[]): Run[] {
    const runs = new Map<string, Run[]>();
    for (const { run } of this.lists.get(name) ?? []) {
      if (run) runs.set(run.job.id, [...(runs.get(run.job.id) ?? []), run]);
    }
    this.lists.delete(name);
    this.reported = [];

    for (const raw of records) {
      const record = decodeJob(raw);
      const run = record instanceof Error ? undefined : runs.get(record.id)?.shift();
      if (run) this.hold(name, run);
      else this.dispose(name, RETURNED.outcome);
      if (run && (record as JobRecord).cw?.cancelled) run.cancel();
      if (run?.fate ?? run?.notebook?.isEmpty === false) this.due.add(name);
    }
    return [...runs.values()].flat();
  }

  /** Forgets everything, and returns the runs that Redis has not heard the end of. */
  abandon(): Run[] {
    return [...this.lists.keys()].flatMap((name) => this.reconcile(name, []));
  }

  private listOf(name: string): Holding[] {
    let list = this.lists.get(name);
    if (!list) this.lists.set(name, (list = []));
    return list;
  }
}
