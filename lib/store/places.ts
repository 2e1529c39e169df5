import { setTimeout as sleep } from 'node:timers/promises';
import * as lua from '../generated/lua.js';
import type { Connection } from './connection.js';
import type { Writer } from './writer.js';

/** Somewhere that jobs wait. See `include/places.lua`. */
export type Place = { kind: 'scheduled' | 'retry' | 'dead' } | { kind: 'queue'; name: string };

export interface Filter {
  name?: string;
  search?: string;
}

export interface Entry {
  raw: string;
  /** In a sorted set: the score, in epoch ms. */
  scoreMs?: number;
}

export interface Window {
  skip: number;
  take: number;
  reverse: boolean;
  filter: Filter;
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
  const entries = rows.map(([raw, score]) => ({
    raw,
    scoreMs: score === '' ? undefined : Math.round(Number(score) * 1000),
  }));
  return { size: size, matches: matches, entries };
}

/** One page of a place. With a filter, counting the matches takes a walk through all of it. */
export async function readPage(
  connection: Connection,
  where: Place,
  { scanLimit, ...window }: Window,
): Promise<Found> {
  const { skip, take, filter } = window;
  if (filter.name === undefined && filter.search === undefined) {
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

export type Action = 'run' | 'delete';

/** Resolves to whether the job was there. `nearMs`, its likely score, spares a search. */
export async function actOnJob(
  writer: Writer,
  where: Place,
  action: Action,
  { id, nearMs }: { id: string; nearMs?: number },
): Promise<boolean> {
  const step = (from: object): Promise<[number, string]> =>
    writer.write(lua.actOnJob, { where, action, id, ...from });
  if (nearMs !== undefined && (await step({ nearMs }))[0] === 1) return true;
  let cursor = '0';
  do {
    const [taken, next] = await step({ cursor });
    if (taken === 1) return true;
    cursor = next;
  } while (cursor !== '0');
  return false;
}

/** Acts on the jobs that are there now, not on those that arrive meanwhile. Resolves to a count. */
export async function actOnAll(
  connection: Connection,
  writer: Writer,
  where: Place,
  action: Action,
  filter: Filter,
): Promise<number> {
  const { nowMs, sizes } = await sizesOf(connection, [where]);
  const size = sizes[0] ?? 0;
  const isDead = where.kind === 'dead';
  // Deaths are stamped in whole seconds. From the next one on, new ones can be told from these.
  if (isDead && size > SLICE) await sleep(1000 - (nowMs % 1000));
  const sinceSeconds = isDead ? Math.floor(nowMs / 1000) : undefined;

  let total = 0;
  for (let start = 0, seen = 0; seen < size || (isDead && size > SLICE);) {
    const count = isDead ? SLICE : Math.min(SLICE, size - seen);
    const request = { where, action, filter, start, count, sinceSeconds };
    const reply = await writer.write<[number, number]>(lua.actOnAll, request);
    const [taken, looked] = [reply[0], reply[1]];
    total += taken;
    seen += looked;
    start += looked - taken;
    if (looked < count) break;
  }
  return total;
}
