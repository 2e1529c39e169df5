import * as lua from '../generated/lua.js';
import type { QueueInfo } from '../model/info.js';
import type { Overview } from '../model/reports.js';
import type { Connection } from './connection.js';
import type { Limits } from './membership.js';
import { DEAD, RETRY, SCHEDULED, sizesOf } from './places.js';
import { readPools } from './pools.js';
import { inSlices, members } from './sets.js';
import type { Writer } from './writer.js';

type Row = [number, number, number, paused: number, maxConcurrency: number, limits: string];

export async function readQueues(connection: Connection): Promise<QueueInfo[]> {
  const queues: QueueInfo[] = [];
  for (const names of inSlices(await members(connection, 'known_jobs'), 200)) {
    const rows = await connection.run<Row[]>(lua.readQueues, { names });
    rows.forEach(([count, running, latencyMs, paused, maxConcurrency, limits], index) => {
      const { perKey, rate } = JSON.parse(limits) as Limits;
      queues.push({
        name: names[index] ?? '',
        count,
        running,
        latencyMs,
        paused: paused === 1,
        maxConcurrency,
        ...(perKey && { maxConcurrencyPerKey: perKey }),
        ...(rate && { rateLimit: rate }),
      });
    });
  }
  return queues;
}

export async function readOverview(connection: Connection): Promise<Omit<Overview, 'namespace'>> {
  const [queues, pools, { nowMs, sizes }] = await Promise.all([
    readQueues(connection),
    readPools(connection),
    sizesOf(connection, [SCHEDULED, RETRY, DEAD]),
  ]);
  const [scheduled = 0, retry = 0, dead = 0] = sizes;
  const sum = (key: 'count' | 'running'): number =>
    queues.reduce((total, queue) => total + queue[key], 0);
  return {
    now: new Date(nowMs),
    queues,
    pools,
    queued: sum('count'),
    running: sum('running'),
    scheduled,
    retry,
    dead,
  };
}

/** Resolves to the names whose concurrency keys had wrong counts. */
export async function mendLines(connection: Connection): Promise<string[]> {
  const wrong: string[] = [];
  for (const names of inSlices(await members(connection, 'known_jobs'), 200)) {
    while (names.length > 0) {
      const [done, name] = await connection.run<[number, string]>(lua.mendLines, { names });
      if (name) wrong.push(name);
      names.splice(0, done);
    }
  }
  return wrong;
}

export async function configureQueue(
  writer: Writer,
  name: string,
  setting: { paused: boolean } | { maxConcurrency: number },
): Promise<void> {
  await writer.write(lua.configureQueue, { name, ...setting });
}
