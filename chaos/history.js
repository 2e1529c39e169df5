// Puts the journals together.
import { readJournal } from './journal.js';

export function groupBy(values, keyOf) {
  const groups = new Map();
  for (const value of values) {
    const key = keyOf(value);
    if (groups.has(key)) groups.get(key).push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

/** Each value with the one before it. */
export function* pairs(values) {
  for (let index = 1; index < values.length; index++) yield [values[index - 1], values[index]];
}

/**
 * Follows one worker's runs. A run gets a `fault` if its process ended, or its pool was reaped,
 * before Redis had confirmed its outcome. Every other run held its job from start to end.
 */
function follow({ worker, host, at }, exit, entries) {
  const [runs, unconfirmed, reapings] = [new Map(), new Set(), []];
  const ended = [];
  let inTouchAt = at;

  function strike(fault) {
    for (const run of unconfirmed) run.fault = fault;
    unconfirmed.clear();
  }

  for (const entry of entries) {
    const run = runs.get(entry.run);
    if (entry.type === 'start') {
      runs.set(entry.run, entry);
      unconfirmed.add(entry);
    } else if (entry.type === 'saved') {
      run.saved = entry.cursor;
    } else if (entry.type === 'end') {
      Object.assign(run, { outcome: entry.outcome, endedAt: entry.at });
      if (entry.outcome === 'SHUTDOWN') run.fault = 'stop';
      ended.push(run);
    } else if (entry.type === 'confirmed' && run) {
      Object.assign(run, { confirmed: entry.event, confirmedAt: entry.at });
      inTouchAt = Math.max(inTouchAt, run.endedAt);
      // Snoozes and cancels have no event, but no outcome reaches Redis before an earlier one.
      for (const settled of ended.splice(0, ended.indexOf(run) + 1)) unconfirmed.delete(settled);
    } else if (entry.type === 'reaped') {
      strike('reaping');
      reapings.push({ worker, host, inTouchAt, at: entry.at });
    }
  }
  if (exit?.cause !== 'end') strike(exit?.cause);
  return { runs: [...runs.values()], reapings };
}

export class History {
  runs = [];
  reapings = [];
  #entries;

  constructor(folder) {
    const main = readJournal(folder, 'main');
    const journals = [main];
    for (const spawn of main.filter(({ type }) => type === 'spawn')) {
      const entries = readJournal(folder, spawn.worker);
      const exit = main.find(({ type, worker }) => type === 'exit' && worker === spawn.worker);
      const { runs, reapings } = follow(spawn, exit, entries);
      for (const entry of entries) entry.worker = spawn.worker;
      journals.push(entries);
      this.runs = this.runs.concat(runs);
      this.reapings.push(...reapings);
    }
    this.#entries = groupBy(journals.flat(), ({ type }) => type);
    this.runs.sort((a, b) => a.at - b.at || a.endedAt - b.endedAt);
    /** The runs of each job, oldest first. */
    this.byId = groupBy(this.runs, ({ id }) => id);
    this.byTag = groupBy(this.runs, ({ tag }) => tag);

    const answers = new Map(this.entries('answer').map((answer) => [answer.tag, answer]));
    /** Every enqueue. The producer's are in the order in which it made them. */
    this.tickets = this.entries('ticket').map((ticket) => {
      const { status = 'maybe stored', id, runAt, at } = answers.get(ticket.tag) ?? {};
      return { jobs: [ticket.tag], ...ticket, status, id, runAt, answeredAt: at };
    });
  }

  entries(type) {
    return this.#entries.get(type) ?? [];
  }

  ticketsOf(kind) {
    return this.tickets.filter((ticket) => ticket.kind.startsWith(kind));
  }

  runsOf(tag) {
    return this.byTag.get(tag) ?? [];
  }

  /** The runs under a name that held their job from start to end. */
  heldRuns(name) {
    return this.runs.filter((run) => run.name === name && !run.fault);
  }

  /** Whether Redis stored it, by its answer or by what ran. */
  wasStored({ status, jobs }) {
    return status === 'stored' || jobs.some((tag) => this.byTag.has(tag));
  }

  /** The earliest that Redis can have recorded this outcome of a job. Infinity if it never came. */
  reachedAt(tag, outcome = 'ok') {
    const runs = this.runsOf(tag).filter((run) => run.outcome === outcome);
    const held = runs.filter((run) => !run.fault);
    return Math.min(...(held.length > 0 ? held : runs).map((run) => run.endedAt));
  }
}
