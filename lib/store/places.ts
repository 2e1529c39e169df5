import { setTimeout as sleep } from 'node:timers/promises';
import * as lua from '../generated/lua.js';
import type { JobFilter } from '../model/query.js';
import type { DeadGroup, DeadGroups } from '../model/reports.js';
import type { Connection } from './connection.js';
import type { Writer } from './writer.js';

/** Somewhere that jobs are. See `include/places.lua`. */
export type Place =
  { kind: 'scheduled' | 'retry' | 'dead' } | { kind: 'queue' | 'running'; name: string };

export const SCHEDULED: Place = { kind: 'scheduled' };
export const RETRY: Place = { kind: 'retry' };
export const DEAD: Place = { kind: 'dead' };

export const STATE_IN = {
  scheduled: 'scheduled',
  retry: 'retrying',
  dead: 'dead',
  queue: 'queued',
  running: 'running',
} as const;

export interface Entry {
  raw: string;
  /** In a sorted set: the score, in epoch ms. */
  scoreMs?: number;
}

interface Window {
  skip: number;
  take: number;
  reverse: boolean;
  filter: JobFilter;
  /** How many entries a filter may look at. */
  scanLimit: number;
}

export interface Found {
  entries: Entry[];
  total: number;
  /** The scan stopped at its limit, so there may be more than `total`. */
  partial: boolean;
}

const SLICE = 1000;
const GROUPED_AT_MOST = 10_000;

export function entryOf([raw, score]: [string, string]): Entry {
  return { raw, scoreMs: score === '' ? undefined : Math.round(Number(score) * 1000) };
}

export async function sizesOf(
  connection: Connection,
  places: Place[],
): Promise<{ nowMs: number; sizes: number[] }> {
  const [now, sizes] = await connection.run<[number, number[]]>(lua.readSizes, { places });
  return { nowMs: now, sizes };
}

async function readSlice(
  connection: Connection,
  request: Omit<Window, 'scanLimit'> & { where: Place; start: number; count: number },
): Promise<{ size: number; matches: number; entries: Entry[] }> {
  type Reply = [number, number, [string, string][]];
  const [size, matches, rows] = await connection.run<Reply>(lua.readJobs, request);
  return { size, matches, entries: rows.map(entryOf) };
}

/** One page of a place. With a filter, counting the matches takes a walk through all of it. */
export async function readPage(
  connection: Connection,
  where: Place,
  { scanLimit, ...window }: Window,
): Promise<Found> {
  const { skip, take, filter } = window;
  if (Object.keys(filter).length === 0) {
    const page = await readSlice(connection, {
      ...window,
      where,
      start: skip,
      count: take,
      skip: 0,
    });
    return { entries: page.entries, total: page.size, partial: false };
  }

  const found: Found = { entries: [], total: 0, partial: false };
  for (let start = 0, size = 1; start < size; start += SLICE) {
    if (start >= scanLimit) return { ...found, partial: true };
    const slice = await readSlice(connection, {
      ...window,
      where,
      start,
      count: Math.min(SLICE, scanLimit - start),
      skip: skip - found.total,
      take: take - found.entries.length,
    });
    size = slice.size;
    found.total += slice.matches;
    found.entries.push(...slice.entries);
    found.partial = size > scanLimit;
  }
  return found;
}

export type Action = 'run' | 'delete' | 'cancel';

/** Acts on the jobs that are there now, not on those that come after this second. Resolves to a count. */
export async function actOnAll(
  connection: Connection,
  writer: Writer,
  where: Place,
  action: Action,
  filter: JobFilter,
): Promise<number> {
  const { nowMs, sizes } = await sizesOf(connection, [where]);
  const size = sizes[0] ?? 0;
  const isDead = where.kind === 'dead';
  // Deaths are stamped in whole seconds. From the next one on, new ones can be told from these.
  if (isDead && size > SLICE) await sleep(1000 - (nowMs % 1000));
  const sinceSeconds = Math.floor(nowMs / 1000);

  let total = 0;
  for (let start = 0, seen = 0; isDead ? seen < size || size > SLICE : total < size;) {
    const count = isDead ? SLICE : Math.min(SLICE, size - total);
    const request = { where, action, filter, start, count, sinceSeconds };
    const [taken, looked] = await writer.write<[number, number]>(lua.actOnAll, request);
    total += taken;
    seen += looked;
    start += looked - taken;
    if (looked === 0) break;
  }
  return total;
}

export async function groupDeadJobs(connection: Connection): Promise<DeadGroups> {
  type Reply = [total: number, groups: [string, string, number, string, string][]];
  const groups = new Map<string, DeadGroup>();
  let [total, sampled] = [1, 0];
  for (let start = 0; start < Math.min(total, GROUPED_AT_MOST); start += SLICE / 2) {
    const [size, rows] = await connection.run<Reply>(lua.groupDead, { start, count: SLICE / 2 });
    total = size;
    for (const [name, error, count, score, exampleId] of rows) {
      const cause = JSON.stringify([name, error]);
      const lastDiedAt = new Date(Number(score) * 1000);
      const group = groups.get(cause) ?? { name, error, count: 0, lastDiedAt, exampleId };
      groups.set(cause, { ...group, count: group.count + count });
      sampled += count;
    }
  }
  return { groups: [...groups.values()].sort((a, b) => b.count - a.count), total, sampled };
}
