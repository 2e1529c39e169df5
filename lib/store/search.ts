// Finding single jobs. A plain job is in no index, so it takes a walk through its places.
import * as lua from '../generated/lua.js';
import { type JobStatus, jobStatus } from '../model/info.js';
import type { Reference } from '../model/query.js';
import type { Connection } from './connection.js';
import {
  type Action,
  DEAD,
  entryOf,
  type Place,
  RETRY,
  SCHEDULED,
  sizesOf,
  STATE_IN,
} from './places.js';
import { inSlices, members } from './sets.js';
import type { Writer } from './writer.js';

/** Where in a place a step looks: on from a cursor, or only at one score. */
type Position = { cursor: string } | { nearMs: number };
/** Resolves to the next cursor, which is '0' at the end, or to true if the search is over. */
type Step = (where: Place, position: Position) => Promise<string | true>;

const RENEW_WATCH_MS = 10_000;

async function walk(where: Place, step: Step): Promise<boolean> {
  for (let cursor = '0'; ;) {
    const next = await step(where, { cursor });
    if (next === true || next === '0') return next === true;
    cursor = next;
  }
}

async function search(
  places: Iterable<Place> | AsyncIterable<Place>,
  step: Step,
  likely: { places: Place[]; nearMs?: number },
): Promise<boolean> {
  const { nearMs } = likely;
  if (nearMs !== undefined) {
    for (const where of likely.places) if ((await step(where, { nearMs })) === true) return true;
  }
  for await (const where of places) if (await walk(where, step)) return true;
  return false;
}

/** The places of jobs that have not ended, in the order in which jobs move through them. */
async function* livePlaces(connection: Connection, name?: string): AsyncGenerator<Place> {
  const names = name === undefined ? await members(connection, 'known_jobs') : [name];
  async function* occupied(kind: 'running' | 'queue'): AsyncGenerator<Place> {
    for (const slice of inSlices(names, 500)) {
      const places = slice.map((each) => ({ kind, name: each }));
      const { sizes } = await sizesOf(connection, places);
      yield* places.filter((_, index) => sizes[index] !== 0);
    }
  }
  yield* occupied('running');
  yield* [RETRY, SCHEDULED];
  yield* occupied('queue');
}

function acting(
  writer: Writer,
  action: Action,
  filter: { id: string } | { workflow: string },
): Step {
  return async (where, position) => {
    const request = { where, action, filter, ...position };
    const [taken, cursor] = await writer.write<[number, string]>(lua.actOnMatches, request);
    return (taken > 0 && 'id' in filter) || cursor;
  };
}

/** Resolves to whether the job was in one of the sorted sets. */
export function actOnJob(
  writer: Writer,
  places: Place[],
  action: Action,
  { id, nearMs }: Reference,
): Promise<boolean> {
  return search(places, acting(writer, action, { id }), { places, nearMs });
}

export async function findJob(
  connection: Connection,
  { id, name, nearMs }: Reference,
): Promise<JobStatus | null> {
  let found: JobStatus | null = null;
  const step: Step = async (where, position) => {
    const request = { where, filter: { id }, ...position };
    const [cursor, raw, score = ''] = await connection.run<[string, string?, string?]>(
      lua.findJob,
      request,
    );
    if (raw === undefined) return cursor;
    found = jobStatus(raw, STATE_IN[where.kind], entryOf([raw, score]).scoreMs);
    return true;
  };
  async function* everywhere(): AsyncGenerator<Place> {
    yield* livePlaces(connection, name);
    // It may have started while the queues were searched, and have failed too.
    for await (const place of livePlaces(connection, name)) {
      if (place === SCHEDULED) break;
      yield place;
    }
    yield DEAD;
  }
  await search(everywhere(), step, { places: [DEAD, RETRY, SCHEDULED], nearMs });
  return found;
}

/** Resolves to whether the job was waiting or running. `include/cancelling.lua` says why none escapes. */
export async function cancelJob(
  connection: Connection,
  writer: Writer,
  { id, name, nearMs }: Reference,
): Promise<boolean> {
  const cancel = acting(writer, 'cancel', { id });
  let watchedAt = -Infinity;
  const watch = async (): Promise<void> => {
    if (performance.now() - watchedAt < RENEW_WATCH_MS) return;
    watchedAt = performance.now();
    await writer.write(lua.watchCancel, { id, watch: true });
  };
  const step: Step = async (where, position) => {
    await watch();
    return cancel(where, position);
  };

  const unwatch = async (): Promise<boolean> =>
    (await writer.write(lua.watchCancel, { id, watch: false })) === 1;

  await watch();
  const likely = { places: [RETRY, SCHEDULED], nearMs };
  const wasFound = await search(livePlaces(connection, name), step, likely).catch(
    (error: unknown) => {
      // If this fails too, the watch lapses.
      unwatch().catch(() => {});
      throw error;
    },
  );
  return (await unwatch()) || wasFound;
}

/** Cancels the members of a workflow that has been cancelled. */
export async function cancelMembers(
  connection: Connection,
  writer: Writer,
  workflow: string,
): Promise<void> {
  await search(livePlaces(connection), acting(writer, 'cancel', { workflow }), { places: [] });
}
