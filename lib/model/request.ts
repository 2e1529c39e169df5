import { checkSize, encodeJob } from './codec.js';
import { show } from './describe.js';
import { type Duration, parseDuration } from './duration.js';
import { invalid } from './errors.js';
import type { JobName } from './job.js';
import { argsJson, isPlainObject, kindOf, strictJson } from './json.js';
import { jobName, newId, uniqueKey } from './names.js';
import { boolean, type Checked, date, readOptions, unchecked } from './options.js';
import type { Due, Write } from './write.js';

/** What makes by-key jobs of one name the same job. */
export type UniqueKey = object | string;

export type EnqueueOptions = Record<string, never>;

/** What the Enqueuer's other methods say by their names and parameters. */
export interface Placement {
  /** Runs the job after this long. */
  delay?: Duration;
  /** Runs the job at this time. */
  at?: Date;
  /** Makes the job unique by its args, as `enqueueUnique` does. */
  unique?: boolean;
  /** Makes the job unique by this key, as `enqueueUniqueByKey` does. */
  key?: UniqueKey;
}

type ArgsField<A> = Record<string, never> extends A ? { args?: A | null } : { args: A };

/** One job with its options, as a single object. */
export type JobRequest<Jobs = Record<string, object>> = {
  [Name in JobName<Jobs>]: { name: Name } & ArgsField<Jobs[Name]> & Placement;
}[JobName<Jobs>];

function keyJson(value: unknown, label: string): string {
  if ((typeof value === 'string' && value !== '') || isPlainObject(value)) {
    return strictJson(value, label);
  }
  throw invalid(`${label} must be a plain object or a string with text, not ${kindOf(value)}.`);
}

export const PLACEMENT = { delay: parseDuration, at: date, unique: boolean, key: keyJson };
const OPTIONS = {};
const REQUEST = { name: unchecked, args: unchecked, ...PLACEMENT, ...OPTIONS };

/** A job whose name and options have been checked, and that has yet to be encoded. */
export interface Draft {
  label: string;
  id: string;
  name: string;
  args: unknown;
  options: Checked<typeof PLACEMENT & typeof OPTIONS>;
}

/** From the parameters of an Enqueuer method. Every key of `placement` must have a value. */
export function draftOfCall(
  name: unknown,
  args: unknown,
  given: unknown,
  placement?: Placement,
): Draft {
  const checkedName = jobName(name, 'Cannot enqueue: the name');
  const label = `Cannot enqueue ${show(name)}`;
  const options: Record<string, unknown> = readOptions(label, given, OPTIONS);
  for (const key in placement) {
    const field = key as keyof Placement;
    options[field] = PLACEMENT[field](placement[field], `${label}: ${field}`);
  }
  return { label, id: newId(), name: checkedName, args, options };
}

/** From a `JobRequest`. `path` says which one it is, such as `jobs[3]`. */
export function draftOfRequest(request: unknown, path: string): Draft {
  if (!isPlainObject(request)) {
    throw invalid(`Cannot enqueue ${path}: it must be { name, args }, not ${kindOf(request)}.`);
  }
  const name = jobName(request.name, `Cannot enqueue ${path}: the name`);
  const label = `Cannot enqueue ${path} (${show(name)})`;
  const options = readOptions(label, request, REQUEST);
  if (options.delay !== undefined && options.at !== undefined) {
    throw invalid(`${label}: give delay or at, not both.`);
  }
  return { label, id: newId(), name, args: request.args, options };
}

export interface Encoding {
  prefix: string;
  maxJobBytes: number;
}

export function encodeDraft(draft: Draft, { prefix, maxJobBytes }: Encoding): Write {
  const { label, id, name, options } = draft;
  const args = argsJson(draft.args, `${label}: args`);
  const identity = options.key ?? (options.unique ? args : undefined);
  const extra =
    identity === undefined
      ? undefined
      : { unique: true, unique_key: uniqueKey(prefix, name, identity) };
  const record = encodeJob(name, id, args, extra);
  checkSize(record, maxJobBytes, label);

  const due = dueOf(options);
  if (!due && !extra) return { label, record, operation: { op: 'push', name } };
  return { label, record, operation: { op: 'add', due, byKey: options.key !== undefined } };
}

function dueOf({ delay, at }: Draft['options']): Due | undefined {
  if (delay !== undefined) return { delay };
  return at === undefined ? undefined : { at };
}
