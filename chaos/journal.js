import { openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';

const STALL_MS = 250;
/** Codes that leave no doubt. A handler that has lost its job cannot enqueue. */
const SURELY_NOT_STORED = ['NOT_STORED', 'OWNERSHIP_LOST'];

const fileOf = (folder, name) => join(folder, `${name}.jsonl`);

/** What one process did and saw. Writes are synchronous, so that a SIGKILL takes none back. */
export class Journal {
  #file;

  constructor(folder, name) {
    this.#file = openSync(fileOf(folder, name), 'a');
  }

  write(type, fields) {
    writeSync(this.#file, `${JSON.stringify({ type, at: Date.now(), ...fields })}\n`);
  }

  /**
   * Records an enqueue and its answer, and resolves to that: `stored`, `duplicate`, `not stored` or
   * `maybe stored`. `ticket.jobs` has the tags of the jobs that it should lead to, if not its own.
   */
  async enqueue(ticket, send) {
    this.write('ticket', ticket);
    let answer;
    try {
      const job = await send();
      const status = job === null ? 'duplicate' : 'stored';
      answer = { status, id: job?.id, runAt: job?.runAt?.getTime() };
    } catch (error) {
      const isSure = SURELY_NOT_STORED.includes(error.code);
      if (!isSure && error.code !== 'MAYBE_STORED') throw error;
      answer = { status: isSure ? 'not stored' : 'maybe stored' };
    }
    this.write('answer', { tag: ticket.tag, ...answer });
    return answer;
  }

  /** A machine that keeps a process waiting has frozen it as surely as the schedule does. */
  watchForStalls() {
    let last = Date.now();
    setInterval(() => {
      if (Date.now() - last > STALL_MS) this.write('stall', { from: last });
      last = Date.now();
    }, STALL_MS / 5).unref();
  }
}

export function readJournal(folder, name) {
  const lines = readFileSync(fileOf(folder, name), { encoding: 'utf8', flag: 'a+' }).split('\n');
  // The last is empty, or was cut short by a kill.
  return lines.slice(0, -1).map((line) => JSON.parse(line));
}
