import { inTimeZone, parseCron } from '../model/cron.js';
import type { BusyWorkerInfo, PoolInfo, ScheduleInfo } from '../model/info.js';
import type { Args } from '../model/job.js';
import { isPlainObject } from '../model/json.js';
import type { Connection } from './connection.js';
import { type Hash, hashes, members } from './sets.js';

/** What `include/pools.lua` allows a Go pool. */
const FOREIGN_DEAD_AFTER_MS = 30_000;

const list = (text = ''): string[] => text.split(',').filter(Boolean);
const time = (seconds?: string): Date => new Date((Number(seconds) || 0) * 1000);

async function heartbeats(
  connection: Connection,
): Promise<{ nowMs: number; pools: [id: string, Hash][] }> {
  const ids = await members(connection, 'worker_pools');
  const { nowMs, hashes: all } = await hashes(connection, 'worker_pools', ids);
  return { nowMs, pools: ids.map((id, index) => [id, all[index] ?? {}]) };
}

export async function readPools(connection: Connection): Promise<PoolInfo[]> {
  const { nowMs, pools } = await heartbeats(connection);
  return pools.map(([id, hash]) => {
    const beatMs = time(hash.heartbeat_at).getTime() + (Number(hash.heartbeat_ms) || 0);
    return {
      id,
      host: hash.host ?? '',
      pid: Number(hash.pid) || 0,
      concurrency: Number(hash.concurrency) || 0,
      jobNames: list(hash.job_names),
      workerIds: list(hash.worker_ids),
      startedAt: time(hash.started_at),
      heartbeatAt: new Date(beatMs),
      stale: nowMs - beatMs > (Number(hash.dead_after_ms) || FOREIGN_DEAD_AFTER_MS),
    };
  });
}

function parseArgs(json = ''): Args {
  try {
    const args: unknown = JSON.parse(json);
    return isPlainObject(args) ? args : {};
  } catch {
    // Go writes an empty string for no args, and we do for very large ones.
    return {};
  }
}

export async function readBusyWorkers(connection: Connection): Promise<BusyWorkerInfo[]> {
  const slots = (await readPools(connection)).flatMap(({ id: poolId, workerIds }) =>
    workerIds.map((workerId) => ({ poolId, workerId })),
  );
  const found = await hashes(
    connection,
    'worker',
    slots.map(({ workerId }) => workerId),
  );
  return slots.flatMap((slot, index) => {
    const hash = found.hashes[index];
    if (hash?.job_name === undefined) return [];
    return {
      ...slot,
      jobName: hash.job_name,
      jobId: hash.job_id ?? '',
      args: parseArgs(hash.args),
      rawArgs: hash.args ?? '',
      startedAt: time(hash.started_at),
      ...(hash.checkin && { checkin: hash.checkin, checkinAt: time(hash.checkin_at) }),
    };
  });
}

type Published = Record<'id' | 'name' | 'spec' | 'timeZone' | 'args', string>;

/** The cron entries of the registered pools, soonest first. */
export async function readSchedules(connection: Connection): Promise<ScheduleInfo[]> {
  const { nowMs, pools } = await heartbeats(connection);
  const entries = pools.flatMap(([, hash]) => JSON.parse(hash.schedules ?? '[]') as Published[]);
  return [...new Map(entries.map((entry) => [entry.id, entry])).values()]
    .map(({ name, spec, timeZone, args }) => {
      const cron = parseCron(inTimeZone(spec.trim(), timeZone, name), name);
      return { name, spec, timeZone, args: parseArgs(args), nextRunAt: new Date(cron.next(nowMs)) };
    })
    .sort((a, b) => a.nextRunAt.getTime() - b.nextRunAt.getTime());
}
