import { decodeJob } from '../model/codec.js';
import type { Outcome, Report } from '../store/exchange.js';
import { RETURNED, SUCCEEDED } from './fate.js';
import type { Run } from './run.js';

/** One entry of an in-progress list. An entry that is not being run only has an outcome. */
interface Holding {
  run: Run | undefined;
  outcome: Outcome | undefined;
  /** Its outcome is in an exchange that Redis has not confirmed. */
  isReported: boolean;
}

function isPlainSuccess(outcome: Outcome, run: Run | undefined): boolean {
  return outcome === SUCCEEDED && !run?.record.cw && !run?.record.unique;
}

function reportOn(name: string, list: Holding[]): Report {
  const report: Report = { name, held: list.length };
  const done: number[] = [];
  let place = 0;
  for (const holding of list) {
    const { run } = holding;
    place++;
    if (run?.notebook?.isEmpty === false) {
      const id = run.record.cw?.keep ? run.job.id : undefined;
      (report.notes ??= []).push(...run.notebook.send().map((note) => ({ ...note, place, id })));
    }
    const outcome = holding.outcome ?? run?.fate?.outcome;
    if (!outcome) continue;
    holding.isReported = true;
    if (isPlainSuccess(outcome, run)) done.push(place);
    else (report.outcomes ??= []).push({ ...outcome, place });
  }
  if (done.length > 0) report.done = done.length === list.length || done;
  return report;
}

/** The pool's copy of its in-progress lists, in their order. See `include/settle.lua`. */
export class Ledger {
  private readonly lists = new Map<string, Holding[]>();
  /** Names with something to report. */
  private due: string[] = [];
  private reported: Report[] = [];

  get hasNews(): boolean {
    return this.due.length > 0;
  }

  hold(name: string, run: Run): void {
    this.listOf(name).push({ run, outcome: undefined, isReported: false });
  }

  /** For a record that the pool holds and will not run. */
  dispose(name: string, outcome: Outcome): void {
    this.listOf(name).push({ run: undefined, outcome, isReported: false });
    this.mark(name);
  }

  /** A run under this name has ended, or has saved something. */
  mark(name: string): void {
    if (this.due[this.due.length - 1] !== name) this.due.push(name);
  }

  /** Everything that has ended or been saved. Follow with `confirm` or `reconcile`. */
  report(): Report[] | undefined {
    const names = this.due.length > 1 ? new Set(this.due) : this.due;
    this.due = [];
    this.reported = [];
    for (const name of names) {
      const list = this.lists.get(name);
      if (list?.length) this.reported.push(reportOn(name, list));
    }
    return this.reported.length > 0 ? this.reported : undefined;
  }

  /** The report has taken effect. Returns the runs that it settled. */
  confirm(): Run[] {
    const settled: Run[] = [];
    for (const { name } of this.reported) {
      // Emptied and filled again. A list that was replaced would keep its runs from V8's collector.
      const list = this.listOf(name);
      for (const holding of list.splice(0)) {
        holding.run?.notebook?.confirm();
        if (!holding.isReported) list.push(holding);
        else if (holding.run) settled.push(holding.run);
      }
    }
    this.reported = [];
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
      if (!run || record instanceof Error) {
        this.dispose(name, RETURNED.outcome);
        continue;
      }
      this.hold(name, run);
      if (record.cw?.cancelled) run.cancel();
      if (run.fate ?? run.notebook?.isEmpty === false) this.mark(name);
    }
    return [...runs.values()].flat();
  }

  /** The runs that it holds, whether or not they have ended. */
  runs(): Run[] {
    return [...this.lists.values()].flat().flatMap(({ run }) => run ?? []);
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
