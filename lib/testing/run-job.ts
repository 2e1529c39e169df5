import type { JobRecord } from '../model/codec.js';
import { ENQUEUE_OPTIONS, type EnqueueOptions } from '../model/enqueue-options.js';
import { invalid } from '../model/errors.js';
import type { ArgsAnd, JobMap, JobName } from '../model/job.js';
import { kindOf, strictJson } from '../model/json.js';
import { callable, integer, readOptions, text } from '../model/options.js';
import { abortSignal } from '../model/query.js';
import { checkName, encodeDraft } from '../model/request.js';
import type { Note } from '../store/exchange.js';
import type { WorkerPool } from '../worker-pool.js';
import { attempt, ENCODING, workerPool } from './attempt.js';
import { Backend } from './backend.js';
import { FakeEnqueuer } from './fake-enqueuer.js';

export interface RunJobOptions extends Pick<EnqueueOptions, 'id' | 'meta' | 'timeout'> {
  /** A `FakeEnqueuer` that takes the jobs of `job.enqueue()` and `job.workflow.add()`. */
  enqueuer?: Pick<FakeEnqueuer, 'flush' | 'clear'>;
  /** How many attempts have failed before this one. Default: 0. */
  fails?: number;
  /** What an earlier attempt has saved. */
  cursor?: unknown;
  /** What the step before has returned. */
  previous?: unknown;
  /** Makes the job a member of a workflow with this id, so that it has `job.workflow`. */
  workflowId?: string;
  /** Aborts `job.signal`, as a stopping pool does. A `CraftworkError` is passed on as the reason. */
  signal?: AbortSignal;
  onCursor?: (cursor: unknown) => void;
  onProgress?: (progress: unknown) => void;
  onLog?: (line: string) => void;
}

function backendOf(value: unknown, label: string): Backend {
  if (value instanceof FakeEnqueuer) return value.backend;
  throw invalid(`${label} must be a FakeEnqueuer, not ${kindOf(value)}.`);
}

function json(value: unknown, label: string): unknown {
  return JSON.parse(strictJson(value, label));
}

function listener(value: unknown, label: string): (value: unknown) => void {
  return callable(value, label) as (value: unknown) => void;
}

const OPTIONS = {
  id: ENQUEUE_OPTIONS.id,
  meta: ENQUEUE_OPTIONS.meta,
  timeout: ENQUEUE_OPTIONS.timeout,
  enqueuer: backendOf,
  fails: integer(0, Number.MAX_SAFE_INTEGER),
  cursor: json,
  previous: json,
  workflowId: text,
  signal: abortSignal,
  onCursor: listener,
  onProgress: listener,
  onLog: listener,
};

/**
 * Makes one attempt at a job, with the pool's schema, context, middleware and timeout, and no Redis.
 * Resolves to what the handler returned, and rejects with what it threw.
 */
export function runJob<Context, Jobs extends JobMap<Jobs>, Name extends JobName<Jobs>>(
  pool: WorkerPool<Context, Jobs>,
  name: Name,
  ...rest: ArgsAnd<Jobs[Name], RunJobOptions>
): Promise<unknown>;
export async function runJob(
  givenPool: unknown,
  givenName: unknown,
  args?: unknown,
  given?: unknown,
): Promise<unknown> {
  const pool = workerPool(givenPool, 'runJob: the pool');
  const named = checkName(givenName, 'runJob');
  const options = readOptions('runJob', given, OPTIONS);
  const { id, meta, timeout, enqueuer: backend = new Backend(), signal } = options;
  const draft = { label: 'runJob', named, args, options: { id, meta, timeout } };
  const record: JobRecord = {
    ...(JSON.parse(encodeDraft(draft, ENCODING).record) as JobRecord),
    fails: options.fails,
    cursor: options.cursor,
    previous: { value: options.previous },
    // Only a kept job hands its progress and its log on.
    cw: { keep: 1, flow: options.workflowId },
  };
  const onNote = ({ cursor, progress, lines = [] }: Note): void => {
    if (cursor !== undefined) options.onCursor?.(JSON.parse(cursor));
    if (progress !== undefined) options.onProgress?.(JSON.parse(progress));
    for (const line of lines) options.onLog?.(line);
  };

  return backend.around(async () => {
    const { outcome, value } = await attempt(pool, record, { sink: backend, onNote, signal });
    if (outcome.to !== 'succeeded') throw value;
    return value;
  });
}
