import * as lua from '../generated/lua.js';
import type { Connection } from './connection.js';

/** Splits a list so that each script call does bounded work. An empty list gives one empty part. */
export function inSlices<T>(items: readonly T[], size: number): T[][] {
  const count = Math.max(Math.ceil(items.length / size), 1);
  return Array.from({ length: count }, (_, index) => items.slice(index * size, (index + 1) * size));
}

/** The members of a set, sorted. */
export async function members(
  connection: Connection,
  set: 'known_jobs' | 'worker_pools',
): Promise<string[]> {
  const found = new Set<string>();
  let cursor = '0';
  do {
    const [next, page] = await connection.run<[string, string[]]>(lua.members, { set, cursor });
    for (const member of page) found.add(member);
    cursor = next;
  } while (cursor !== '0');
  return [...found].sort();
}

export type Hash = Partial<Record<string, string>>;

export function hashOf(flat: string[]): Hash {
  const hash = Object.create(null) as Hash;
  for (let index = 0; index < flat.length; index += 2) hash[flat[index] ?? ''] = flat[index + 1];
  return hash;
}

/** The hashes `KIND:ID`, and Redis's time. One that does not exist is empty. */
export async function hashes(
  connection: Connection,
  kind: string,
  ids: readonly string[],
): Promise<{ nowMs: number; hashes: Hash[] }> {
  const found: Hash[] = [];
  let nowMs = 0;
  for (const slice of inSlices(ids, 500)) {
    const reply = await connection.run<[number, string[][]]>(lua.readHashes, { kind, ids: slice });
    nowMs = reply[0];
    found.push(...reply[1].map(hashOf));
  }
  return { nowMs, hashes: found };
}
