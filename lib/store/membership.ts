import { hostname } from 'node:os';
import * as lua from '../generated/lua.js';
import type { Schedule } from '../model/schedule.js';
import type { Connection, Script } from './connection.js';
import { inSlices } from './sets.js';

/** A name's limits other than `maxConcurrency`, as they are stored. */
export interface Limits {
  perKey?: number;
  rate?: { max: number; perMs: number };
}

/** What a pool tells Redis about itself. */
export interface Registration {
  pool: string;
  names: { name: string; maxConcurrency: number; limits?: Limits }[];
  workerIds: string[];
  schedules: readonly Schedule[];
  deadAfterMs: number;
}

interface Joined {
  /** The number of the last exchange that Redis served, or -1 if it did not know the pool. */
  lastSeq: number;
  /** The records that the pool holds, oldest first, for each name in order. */
  held: string[][];
}

/** `doubted` is the number of the exchange whose fate is unknown, or 0 at the pool's start. */
export async function join(
  connection: Connection,
  registration: Registration,
  seq: number,
  doubted: number,
): Promise<Joined | undefined> {
  const first = doubted === 0;
  const { pool, names, workerIds, schedules, deadAfterMs } = registration;
  const fields = Object.entries({
    job_names: names
      .map(({ name }) => name)
      .sort()
      .join(','),
    concurrency: workerIds.length,
    worker_ids: workerIds.join(','),
    host: hostname(),
    pid: process.pid,
    dead_after_ms: deadAfterMs,
    ...(schedules.length > 0 && {
      schedules: JSON.stringify(
        schedules.map(({ id, name, spec, cron, argsJson }) => ({
          id,
          name,
          spec,
          timeZone: cron.timeZone,
          args: argsJson,
        })),
      ),
    }),
  }).flat();
  const reply = await connection.run<[number, string[][]] | null>(
    lua.join,
    {
      pool,
      seq,
      first,
      doubted,
      fields,
      names: names.map((entry) => ({
        ...entry,
        limits: entry.limits && JSON.stringify(entry.limits),
      })),
    },
    { impatient: first },
  );
  if (!reply) return undefined;
  return { lastSeq: reply[0], held: reply[1].map((list) => list.reverse()) };
}

/** Resolves to how many jobs went back to their queues, or undefined if Redis declined. */
async function retire(
  connection: Connection,
  script: Script,
  request: object,
  names: readonly string[],
): Promise<number | undefined> {
  let returned: number | undefined;
  const slices = inSlices(names, 500);
  for (const slice of slices) {
    for (let done = false; !done;) {
      const reply = await connection.run<[number, number] | null>(script, {
        ...request,
        names: slice,
        last: slice === slices.at(-1),
      });
      if (!reply) return returned;
      returned = (returned ?? 0) + reply[0];
      done = reply[1] === 1;
    }
  }
  return returned;
}

export async function leave(connection: Connection, { pool, names }: Registration): Promise<void> {
  await retire(
    connection,
    lua.leave,
    { pool },
    names.map(({ name }) => name),
  );
}

export function reap(
  connection: Connection,
  judge: string,
  pool: string,
  names: readonly string[],
): Promise<number | undefined> {
  return retire(connection, lua.reap, { pool, judge }, names);
}

export interface SilentPool {
  pool: string;
  beatMs: number;
  deadAfterMs: number;
  /** A Go pool, which stamps its heartbeat with its own clock. */
  foreign: boolean;
  names: string[];
}

export async function findSilentPools(
  connection: Connection,
  judge: string,
): Promise<SilentPool[]> {
  type Reply = [cursor: string, [string, number, number, number, string][]];
  const silent: SilentPool[] = [];
  let cursor = '0';
  do {
    const [next, page] = await connection.run<Reply>(lua.findSilent, { judge, cursor });
    for (const [pool, beatMs, deadAfterMs, foreign, names] of page) {
      silent.push({
        pool,
        beatMs,
        deadAfterMs,
        foreign: foreign === 1,
        names: names.split(',').filter(Boolean),
      });
    }
    cursor = next;
  } while (cursor !== '0');
  return silent;
}
