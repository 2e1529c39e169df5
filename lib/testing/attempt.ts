// One attempt at one job, made by the code that makes it in a started pool.
import { DEFAULT_MAX_JOB_BYTES, type JobRecord } from '../model/codec.js';
import { show } from '../model/describe.js';
import { CraftworkError, invalid } from '../model/errors.js';
import { kindOf } from '../model/json.js';
import { suggest } from '../model/options.js';
import type { Encoding } from '../model/request.js';
import type { Sink } from '../model/write.js';
import { Producer } from '../producer.js';
import type { Note } from '../store/exchange.js';
import { WorkerPool } from '../worker-pool.js';
import { Events } from '../worker/events.js';
import type { Fate } from '../worker/fate.js';
import { Run } from '../worker/run.js';

/** The kit has no namespaces, so that a pool and a fake agree on unique keys. */
export const ENCODING: Encoding = { prefix: '', maxJobBytes: DEFAULT_MAX_JOB_BYTES };

export type Pool = Pick<WorkerPool, 'registry' | 'settings'>;

export function workerPool(value: unknown, label: string): Pool {
  if (value instanceof WorkerPool) return value;
  throw invalid(`${label} must be a WorkerPool, not ${kindOf(value)}.`);
}

interface Surroundings {
  /** Takes the jobs that the handler enqueues. */
  sink: Sink;
  onNote?: (note: Note) => void;
  signal?: AbortSignal;
}

/** Handlers rely on `signal.reason.code`, which the reason of a bare `abort()` lacks. */
function abortReason(given: unknown): CraftworkError {
  if (given instanceof CraftworkError) return given;
  return new CraftworkError('SHUTDOWN', 'The pool is stopping.', { cause: given });
}

const ignore = (): void => {};

export function attempt(
  { registry, settings: { logger } }: Pool,
  record: JobRecord,
  { sink, onNote, signal }: Surroundings,
): Promise<Fate> {
  const type = registry.types.get(record.name);
  if (!type) {
    const hint = suggest(record.name, [...registry.types.keys()]);
    const value = invalid(`The pool has no handler for ${show(record.name)}. ${hint}`);
    return Promise.resolve({ outcome: { to: 'dead' }, value });
  }

  return new Promise((resolve) => {
    const raw = JSON.stringify(record);
    const abort = (): void => run.abort(abortReason(signal?.reason));
    // The handler gets a record of its own, which it may change.
    const run = new Run(type, JSON.parse(raw) as JobRecord, raw, {
      registry,
      producer: new Producer(sink, ENCODING, registry.enqueueMiddleware),
      herald: {
        events: new Events(logger),
        logger,
        nowMs: Date.now(),
        started: ignore,
        progressed: ignore,
      },
      onNote({ notebook }) {
        const notes = notebook?.send() ?? [];
        notebook?.confirm();
        for (const note of notes) onNote?.(note);
      },
      onEnd({ fate }) {
        signal?.removeEventListener('abort', abort);
        if (fate) resolve(fate);
      },
    });
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort);
    run.start();
  });
}
