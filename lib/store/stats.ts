import * as lua from '../generated/lua.js';
import {
  DURATION_BOUNDS_MS,
  type History,
  type HistoryPeriod,
  type JobStats,
} from '../model/reports.js';
import type { Connection } from './connection.js';
import { hashes, members } from './sets.js';
import type { Writer } from './writer.js';

const PERIODS: Record<HistoryPeriod, { stepMs: number; points: number }> = {
  hour: { stepMs: 60_000, points: 60 },
  day: { stepMs: 15 * 60_000, points: 96 },
  week: { stepMs: 60 * 60_000, points: 168 },
};

/** What a pool has counted for one name since it last wrote. */
export interface Counts {
  name: string;
  succeeded: number;
  failed: number;
  dead: number;
  durationSumMs: number;
  /** By the index of their bound. */
  durations: number[];
}

const bucketField = (index: number): string => `up_to_${DURATION_BOUNDS_MS[index] ?? Infinity}`;

export async function addStats(writer: Writer, counts: Counts[]): Promise<void> {
  const sum = (key: 'succeeded' | 'failed'): number =>
    counts.reduce((total, row) => total + row[key], 0);
  const totals = counts.map(({ name, succeeded, failed, dead, durationSumMs, durations }) => {
    const amounts = [
      ...Object.entries({ succeeded, failed, dead, duration_us: Math.round(durationSumMs * 1000) }),
      ...durations.map((count, index) => [bucketField(index), count] as const),
    ];
    return [
      name,
      ...amounts
        .filter(([, amount]) => amount > 0)
        .map(([field, amount]) => [field, String(amount)]),
    ];
  });
  await writer.write(lua.addStats, {
    totals,
    succeeded: sum('succeeded'),
    failed: sum('failed'),
    periods: Object.values(PERIODS),
  });
}

export async function readStats(connection: Connection): Promise<JobStats[]> {
  const names = await members(connection, 'known_jobs');
  const found = await hashes(connection, 'stats', names);
  return names.map((name, index) => {
    const count = (field: string): number => Number(found.hashes[index]?.[field] ?? 0);
    return {
      name,
      succeeded: count('succeeded'),
      failed: count('failed'),
      dead: count('dead'),
      durationSumMs: count('duration_us') / 1000,
      durations: DURATION_BOUNDS_MS.map((upToMs, bucket) => ({
        upToMs,
        count: count(bucketField(bucket)),
      })),
    };
  });
}

export async function readHistory(connection: Connection, period: HistoryPeriod): Promise<History> {
  const { stepMs, points } = PERIODS[period];
  const { nowMs } = await hashes(connection, 'history', []);
  const steps = Array.from(
    { length: points },
    (_, index) => Math.floor(nowMs / stepMs) - points + 1 + index,
  );
  const found = await hashes(
    connection,
    'history',
    steps.map((step) => `${stepMs}:${step}`),
  );
  return {
    stepMs,
    points: steps.map((step, index) => ({
      at: new Date(step * stepMs),
      succeeded: Number(found.hashes[index]?.succeeded ?? 0),
      failed: Number(found.hashes[index]?.failed ?? 0),
    })),
  };
}
