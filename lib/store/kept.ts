import * as lua from '../generated/lua.js';
import { type JobState, type JobStatus, jobStatus } from '../model/info.js';
import type { StoredResult } from '../model/result.js';
import type { Connection } from './connection.js';
import { hashOf } from './sets.js';

export function hasEnded(state: JobState): boolean {
  return state === 'succeeded' || state === 'dead' || state === 'cancelled';
}

/** The record of a job with `keep`. `brief` leaves out its log and its children. */
export async function readKept(
  connection: Connection,
  id: string,
  brief: boolean,
): Promise<{ status: JobStatus; result?: StoredResult } | undefined> {
  const [flat, logs, childIds] = await connection.run<[string[], string[], string[]]>(
    lua.readKept,
    { id, brief },
  );
  const hash = hashOf(flat);
  if (hash.record === undefined) return undefined;

  const state = hash.state as JobState;
  const atMs = Number(hash.at_ms);
  const result = hash.result ? (JSON.parse(hash.result) as StoredResult) : undefined;
  // The dead set has whole seconds, and a job is found there by its time.
  const status = jobStatus(hash.record, state, state === 'dead' ? atMs - (atMs % 1000) : atMs);
  Object.assign(
    status,
    { logs, childIds },
    result && 'value' in result && { result: result.value },
    hash.progress && { progress: JSON.parse(hash.progress) as unknown },
    hash.started_ms && { startedAt: new Date(Number(hash.started_ms)) },
    hasEnded(state) && { endedAt: new Date(atMs) },
  );
  return { status, result };
}
