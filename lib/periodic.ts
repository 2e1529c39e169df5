import { Loop } from './loop.js';
import type { Schedule } from './model/schedule.js';
import type { Connection } from './store/connection.js';
import { addTicks } from './store/upkeep.js';

/** Ticks wait in `scheduled` for this long, so that they start on time whatever this loop does. */
const AHEAD_MS = 4000;
const LONGEST_SLEEP_MS = 30_000;
const TICKS_PER_CALL = 200;

/** Schedules the entry's ticks up to a little ahead. Resolves to the time until it has more. */
async function advance(connection: Connection, schedule: Schedule): Promise<number> {
  const { nowMs, lastMs } = await addTicks(connection, schedule, []);
  const ticks: number[] = [];
  let next = schedule.cron.next(Math.max(lastMs, nowMs - schedule.catchUpMs - 1));
  while (next <= nowMs + AHEAD_MS && ticks.length < TICKS_PER_CALL) {
    ticks.push(next);
    next = schedule.cron.next(next);
  }
  if (ticks.length > 0) await addTicks(connection, schedule, ticks);
  return next - AHEAD_MS - nowMs;
}

/** Enqueues one cron entry's ticks. All pools with the entry try; Redis takes each tick once. */
export function periodic(connection: Connection, schedule: Schedule): Loop {
  return new Loop('cron', async () =>
    Math.min(await advance(connection, schedule), LONGEST_SLEEP_MS),
  );
}
