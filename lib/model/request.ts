// From what a caller asks for to the bytes that are stored.
import { checkSize, encodeJob, type ExtraFields, type Traits } from './codec.js';
import { show } from './describe.js';
import {
  checkCombination,
  type CheckedOptions,
  ENQUEUE_OPTIONS,
  type EnqueueOptions,
  PLACEMENT,
  type Placement,
} from './enqueue-options.js';
import { invalid } from './errors.js';
import type { Args, EnqueuedJob, JobName } from './job.js';
import { argsJson, isPlainObject, kindOf } from './json.js';
import { jobName, newId, uniqueKey } from './names.js';
import { readOptions, unchecked } from './options.js';
import type { Due, Write } from './write.js';

type ArgsField<A> = Record<string, never> extends A ? { args?: A | null } : { args: A };

/** One job with its options, as a single object. */
export type JobRequest<Jobs = Record<string, object>> = {
  [Name in JobName<Jobs>]: { name: Name } & ArgsField<Jobs[Name]> & Placement & EnqueueOptions;
}[JobName<Jobs>];

/** A job on its way through enqueue middleware, which may change any part of it. */
export interface EnqueueRequest extends Placement, EnqueueOptions {
  name: string;
  args?: Args | null;
  meta: Record<string, string>;
}

/**
 * Throw to refuse the job. `next()` stores it, and resolves to it, or to `null` for a duplicate.
 * Returning without calling `next()` drops the job, and the enqueue resolves to `null`.
 */
export type EnqueueMiddleware = (
  request: EnqueueRequest,
  next: () => Promise<EnqueuedJob | null>,
) => unknown;

/** A job whose name and options have been checked, and that has yet to be encoded. */
export interface Draft {
  label: string;
  name: string;
  args: unknown;
  /** Missing for a plain job. */
  options?: CheckedOptions;
}

const REQUEST = { name: unchecked, args: unchecked, ...PLACEMENT, ...ENQUEUE_OPTIONS };

const labels = new Map<unknown, string>();
const MOST_LABELS = 1000;

/** Checks a name. A program has few of them, so each is only checked once. */
function labelOf(name: unknown): string {
  let label = labels.get(name);
  if (label === undefined) {
    label = `Cannot enqueue ${show(jobName(name, 'Cannot enqueue: the name'))}`;
    if (labels.size === MOST_LABELS) labels.clear();
    labels.set(name, label);
  }
  return label;
}

const MISPLACED = new Map([
  ['delay', 'Use enqueueIn'],
  ['at', 'Use enqueueAt'],
  ['unique', 'Use enqueueUnique'],
  ['key', 'Use enqueueUniqueByKey'],
  ['priority', 'Priority belongs to a name: give it to pool.job'],
]);

/** From the parameters of an Enqueuer method. Every key of `placement` must have a value. */
export function draftOfCall(
  name: unknown,
  args: unknown,
  given: unknown,
  placement?: Placement,
): Draft {
  const label = labelOf(name);
  const checkedName = name as string;
  if (given === undefined && !placement) return { label, name: checkedName, args };

  for (const key in given as object) {
    const advice = MISPLACED.get(key);
    if (advice) throw invalid(`${label}: unknown option ${show(key)}. ${advice}.`);
  }
  const options: Record<string, unknown> = readOptions(label, given, ENQUEUE_OPTIONS);
  for (const key in placement) {
    const field = key as keyof Placement;
    options[field] = PLACEMENT[field](placement[field], `${label}: ${field}`);
  }
  checkCombination(options, label);
  return { label, name: checkedName, args, options };
}

/** From a `JobRequest`. If it is one of many, `path` says which, such as `jobs[3]`. */
export function draftOfRequest(request: unknown, path?: string): Draft {
  const subject = path ? `Cannot enqueue ${path}` : 'Cannot enqueue';
  if (!isPlainObject(request)) {
    throw invalid(`${subject}: it must be { name, args }, not ${kindOf(request)}.`);
  }
  const name = jobName(request.name, `${subject}: the name`);
  const label = path ? `${subject} (${show(name)})` : `${subject} ${show(name)}`;
  const options = readOptions(label, request, REQUEST);
  checkCombination(options, label);
  return { label, name, args: request.args, options };
}

export interface Encoding {
  prefix: string;
  maxJobBytes: number;
}

/** How a job is related to others. */
export interface Ties extends Pick<Traits, 'flow' | 'role'> {
  parentId?: string;
}

function withValues<T extends object>(fields: T): T | undefined {
  for (const key in fields) if (fields[key] !== undefined) return fields;
  return undefined;
}

function traitsOf(options: CheckedOptions, { flow, role }: Ties): Traits | undefined {
  const { id, until, ttl, concurrencyKey: key, keep } = options;
  const hold = ttl === undefined && until === 'started' ? undefined : until;
  return withValues<Traits>({
    own: id === undefined ? undefined : true,
    hold: hold ?? (ttl === undefined ? undefined : 'started'),
    ttl,
    key,
    keep,
    flow,
    role,
  });
}

function extraFieldsOf(
  draft: Draft,
  args: string,
  prefix: string,
  ties: Ties,
): ExtraFields | undefined {
  const { name, options = {} } = draft;
  const identity = options.key ?? (options.unique ? args : undefined);
  return withValues<ExtraFields>({
    unique: identity === undefined ? undefined : true,
    unique_key: identity && uniqueKey(prefix, name, identity),
    max_fails: options.maxFails,
    backoff: options.backoff,
    timeout_ms: options.timeout,
    deadline_ms: options.deadline,
    meta: options.meta,
    parent_id: ties.parentId,
    cw: traitsOf(options, ties),
  });
}

function dueOf({ delay, at }: CheckedOptions): Due | undefined {
  if (delay !== undefined) return { delay };
  return at === undefined ? undefined : { at };
}

/** A job that is ready to be sent. */
export interface JobWrite extends Write {
  id: string;
  name: string;
  args: unknown;
  options: CheckedOptions | undefined;
}

export function encodeDraft(draft: Draft, encoding: Encoding, ties?: Ties): JobWrite {
  const { label, name, args, options } = draft;
  const json = argsJson(args, `${label}: args`);
  const id = options?.id ?? newId();
  const extra = (options ?? ties) && extraFieldsOf(draft, json, encoding.prefix, ties ?? {});
  const record = encodeJob(name, id, json, extra);
  checkSize(record, encoding.maxJobBytes, label);

  const due = options && dueOf(options);
  const operation: Write['operation'] =
    due || extra?.unique || extra?.cw || extra?.parent_id
      ? {
          op: 'add',
          due,
          byKey: options?.key !== undefined,
          debounce: options?.debounce,
          parent: ties?.parentId,
          // A member with a parent is one that a running member adds.
          joins: ties?.parentId && ties.flow,
        }
      : { op: 'push', name };
  return { label, record, operation, id, name, args, options };
}
