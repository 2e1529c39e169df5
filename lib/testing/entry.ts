// A job as the fake holds it, and as a test sees it.
import type { JobRecord } from '../model/codec.js';
import type { CheckedOptions, EnqueueOptions, Placement } from '../model/enqueue-options.js';
import type { Args, JobName } from '../model/job.js';

/** A job that a `FakeEnqueuer` has taken. Checking `name` narrows the type of `args`. */
export type FakeJob<Jobs = Record<string, object>> = {
  [Name in JobName<Jobs>]: {
    id: string;
    name: Name;
    /** As a handler would get them, after their trip through JSON. */
    args: string extends Name ? Args : Jobs[Name];
    /** Those that were given, as `enqueueMany` names them. Durations are in milliseconds. */
    options: EnqueueOptions & Placement;
    /** When a delayed job is due. */
    runAt?: Date;
    parentId?: string;
    workflowId?: string;
  };
}[JobName<Jobs>];

/** A chain or batch as it was started. */
export interface FakeWorkflow<Jobs = Record<string, object>> {
  id: string;
  kind: 'chain' | 'batch';
  /** `stage` is the index of the chain's step that the job is, or is part of. In a batch it is 0. */
  steps: (FakeJob<Jobs> & { stage: number })[];
  onSuccess?: FakeJob<Jobs>;
  onFailure?: FakeJob<Jobs>;
  onComplete?: FakeJob<Jobs>;
}

export interface Entry {
  record: JobRecord;
  options: CheckedOptions;
  dueMs?: number;
  isWaiting: boolean;
}

export function entryOf({
  record,
  options = {},
}: {
  record: string;
  options?: CheckedOptions;
}): Entry {
  return { record: JSON.parse(record) as JobRecord, options, isWaiting: true };
}

function definedIn<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, it]) => it !== undefined)) as T;
}

function dateOf(ms: number | undefined): Date | undefined {
  return ms === undefined ? undefined : new Date(ms);
}

/** A copy, made without structuredClone, whose objects fail strict comparisons under Jest. */
export function shown(entry: Entry): FakeJob {
  const { record, options, dueMs } = JSON.parse(
    // The options of a JobRequest have its name and args among them.
    JSON.stringify({ ...entry, options: { ...entry.options, name: undefined, args: undefined } }),
  ) as Entry;
  return definedIn({
    id: record.id,
    name: record.name,
    args: record.args ?? {},
    options: definedIn({
      ...options,
      at: dateOf(options.at),
      deadline: dateOf(options.deadline),
      key: options.key && (JSON.parse(options.key) as Placement['key']),
    }),
    runAt: dateOf(dueMs),
    parentId: record.parent_id,
    workflowId: record.cw?.flow,
  });
}
