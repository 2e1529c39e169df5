import { Loop } from '../loop.js';
import type { Connection } from '../store/connection.js';
import type { Registration } from '../store/membership.js';
import { type BusySlot, observe } from '../store/upkeep.js';
import type { Run } from '../worker/run.js';

const INTERVAL_MS = 1000;
const LONGEST_ARGS = 64 * 1024;

interface Shown {
  worker: string;
  /** The `checkinAt` that Redis has, once it has the slot at all. */
  writtenAs?: number;
}

function describe(run: Run, worker: string, now: number): BusySlot {
  const { name, id, rawArgs } = run.job;
  return {
    worker,
    name,
    id: id.toWellFormed(),
    args: rawArgs === 'null' || rawArgs.length > LONGEST_ARGS ? '' : rawArgs,
    ageMs: now - run.startedAt,
    checkin: run.lastCheckin,
    checkinAgeMs: now - run.checkinAt,
  };
}

/** Shows the running jobs in Redis once a second, so that a quick job costs nothing for it. */
export function observer(
  connection: Connection,
  self: Registration,
  runningNow: () => Run[],
): Loop {
  const shown = new Map<Run, Shown>();
  const freeWorkers = self.workerIds.toReversed();
  const toClear = new Set<string>();

  return new Loop('observer', async () => {
    const running = new Set(runningNow());
    for (const [run, { worker }] of shown) {
      if (running.has(run)) continue;
      shown.delete(run);
      freeWorkers.push(worker);
      toClear.add(worker);
    }
    for (const run of running) {
      const worker = shown.has(run) ? undefined : freeWorkers.pop();
      if (worker) shown.set(run, { worker });
    }

    const now = performance.now();
    const changed = [...shown]
      .filter(([run, slot]) => slot.writtenAs !== run.checkinAt)
      .map(([run, slot]) => ({ slot, as: run.checkinAt, busy: describe(run, slot.worker, now) }));
    if (changed.length > 0 || toClear.size > 0) {
      await observe(
        connection,
        self.pool,
        changed.map(({ busy }) => busy),
        [...toClear],
      );
    }
    toClear.clear();
    for (const { slot, as } of changed) slot.writtenAs = as;
    return INTERVAL_MS;
  });
}
