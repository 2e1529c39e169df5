import * as lua from '../generated/lua.js';
import type { Schedule } from '../model/schedule.js';
import type { Connection } from './connection.js';
import { inSlices, members } from './sets.js';

export async function promoteDueJobs(
  connection: Connection,
): Promise<{ moved: number; nextDueInMs: number }> {
  const [moved, wait] = await connection.run<[number, number]>(lua.promote, {});
  return { moved, nextDueInMs: wait < 0 ? Infinity : wait };
}

/** Resolves to Redis's time, and to how far the schedule has now been enqueued by any pool. */
export async function addTicks(
  connection: Connection,
  schedule: Schedule,
  ticksMs: number[],
): Promise<{ nowMs: number; lastMs: number }> {
  const [now, last] = await connection.run<[number, number]>(
    lua.addTicks,
    { schedule: schedule.id, name: schedule.name, ticks: ticksMs.map((ms) => ms / 1000) },
    { records: ticksMs.map((ms) => schedule.record(ms)) },
  );
  return { nowMs: now, lastMs: last * 1000 };
}

/** Resolves to true for one pool in each period. */
export async function takeTurn(
  connection: Connection,
  task: string,
  pool: string,
  ms: number,
): Promise<boolean> {
  return (await connection.run(lua.takeTurn, { task, pool, ms })) === 1;
}

/** Resolves to the names whose lock counters disagreed with their in-progress lists. */
export async function auditLocks(connection: Connection, repair: boolean): Promise<string[]> {
  const pools = await members(connection, 'worker_pools');
  const namesPerCall = Math.ceil(1000 / (pools.length + 2));
  const wrong: string[] = [];
  for (const names of inSlices(await members(connection, 'known_jobs'), namesPerCall)) {
    wrong.push(...(await connection.run<string[]>(lua.auditLocks, { names, pools, repair })));
  }
  return wrong;
}

export interface Retention {
  maxJobs?: number;
  maxAgeMs?: number;
}

/** Resolves to whether there may be more to delete. */
export async function trimDeadJobs(connection: Connection, retention: Retention): Promise<boolean> {
  return (await connection.run(lua.trimDead, retention)) === 1;
}

export interface BusySlot {
  worker: string;
  name: string;
  id: string;
  args: string;
  ageMs: number;
  checkin?: string;
  checkinAgeMs?: number;
}

export async function observe(
  connection: Connection,
  pool: string,
  busy: BusySlot[],
  idle: string[],
): Promise<void> {
  for (const [index, slice] of inSlices(busy, 200).entries()) {
    await connection.run(lua.observe, { pool, busy: slice, idle: index === 0 ? idle : [] });
  }
}
