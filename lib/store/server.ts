// What can be learnt of the Redis server itself.
import * as lua from '../generated/lua.js';
import type { Connection } from './connection.js';

/** A scan takes a call per 5,000 keys, and is no more than a hint. */
const MOST_SCAN_CALLS = 400;

/** The fields of INFO. There are none where that command is forbidden. */
export async function serverInfo(connection: Connection): Promise<Partial<Record<string, string>>> {
  const text = await connection.run<string>(lua.readServer, {});
  const lines = [...text.matchAll(/^(\w+):(.*?)\r?$/gm)];
  return Object.fromEntries(lines.map(([, key = '', value]) => [key, value]));
}

/** Why craftwork cannot run on this version of Redis, if it cannot. */
export function objectionToVersion(version: string): string | undefined {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  return major * 100 + minor < 602
    ? `Redis ${version} is too old. craftwork needs 6.2 or later.`
    : undefined;
}

export async function findNamespaces(connection: Connection): Promise<string[]> {
  const found = new Set<string>();
  let cursor = '0';
  for (let calls = 0; calls === 0 || (cursor !== '0' && calls < MOST_SCAN_CALLS); calls++) {
    const [next, keys] = await connection.run<[string, string[]]>(lua.findNamespaces, { cursor });
    for (const key of keys) {
      const match = /^(?:(.*):)?known_jobs$/s.exec(key);
      if (match) found.add(match[1] ?? '');
    }
    cursor = next;
  }
  return [...found].sort();
}
