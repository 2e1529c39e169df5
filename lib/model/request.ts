// From what a caller asks for to the bytes that are stored.
import { checkSize, type ExtraFields, type JobEncoder, jobEncoder, type Traits } from './codec.js';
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
import type { Due, Operation, Write } from './write.js';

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

/** What all jobs of one name share. */
interface Named {
  name: string;
  label: string;
  encode: JobEncoder;
  push: Operation;
}

/** A job whose name and options have been checked, and that has yet to be encoded. */
interface Draft {
  label: string;
  named: Named;
  args: unknown;
  options: CheckedOptions | undefined;
}

const REQUEST = { name: unchecked, args: unchecked, ...PLACEMENT, ...ENQUEUE_OPTIONS };

const names = new Map<unknown, Named>();
const MOST_NAMES = 1000;

/** Checks a name. A program has few of them, so each is only checked once. */
export function checkName(given: unknown, subject: string): Named {
  let named = names.get(given);
  if (!named) {
    const name = jobName(given, `${subject}: the name`);
    const label = `Cannot enqueue ${show(name)}`;
    named = { name, label, encode: jobEncoder(name), push: { op: 'push', name } };
    if (names.size === MOST_NAMES) names.clear();
    names.set(name, named);
  }
  return named;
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
  const named = checkName(name, 'Cannot enqueue');
  const { label } = named;
  if (given === undefined && !placement) return { label, named, args, options: undefined };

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
  return { label, named, args, options };
}

/** From a `JobRequest`. If it is one of many, `path` says which, such as `jobs[3]`. */
export function draftOfRequest(request: unknown, path?: string): Draft {
  const subject = path ? `Cannot enqueue ${path}` : 'Cannot enqueue';
  if (!isPlainObject(request)) {
    throw invalid(`${subject}: it must be { name, args }, not ${kindOf(request)}.`);
  }
  const named = checkName(request.name, subject);
  const label = path ? `${subject} (${show(named.name)})` : named.label;
  const options = readOptions(label, request, REQUEST);
  checkCombination(options, label);
  return { label, named, args: request.args, options };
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
  const { named, options = {} } = draft;
  const identity = options.key ?? (options.unique ? args : undefined);
  return withValues<ExtraFields>({
    unique: identity === undefined ? undefined : true,
    unique_key: identity && uniqueKey(prefix, named.name, identity),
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
  const { label, named, args, options } = draft;
  const json = argsJson(args, `${label}: args`);
  const id = options?.id ?? newId();
  const extra = (options ?? ties) && extraFieldsOf(draft, json, encoding.prefix, ties ?? {});
  const record = named.encode(id, json, extra);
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
      : named.push;
  return { label, record, operation, id, name: named.name, args, options };
}
