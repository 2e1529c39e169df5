import * as lua from '../generated/lua.js';
import type { QueueInfo } from '../model/info.js';
import type { Connection } from './connection.js';
import { inSlices, members } from './sets.js';
import type { Writer } from './writer.js';

export async function readQueues(connection: Connection): Promise<QueueInfo[]> {
  const queues: QueueInfo[] = [];
  for (const names of inSlices(await members(connection, 'known_jobs'), 200)) {
    const rows = await connection.run<number[][]>(lua.readQueues, { names });
    names.forEach((name, index) => {
      const [count = 0, running = 0, latencyMs = 0, paused, maxConcurrency = 0] = rows[index] ?? [];
      queues.push({ name, count, running, latencyMs, paused: paused === 1, maxConcurrency });
    });
  }
  return queues;
}

export async function configureQueue(
  writer: Writer,
  name: string,
  setting: { paused: boolean } | { maxConcurrency: number },
): Promise<void> {
  await writer.write(lua.configureQueue, { name, ...setting });
}
