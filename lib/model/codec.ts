import { type BackoffRule, backoffRule } from './backoff.js';
import { CraftworkError } from './errors.js';
import { isPlainObject, kindOf, rawMember } from './json.js';
import type { StoredResult } from './result.js';

export const DEFAULT_MAX_JOB_BYTES = 1024 * 1024;

/** The `cw` field: whatever the Lua scripts must act on. A job without it takes their fast path. */
export interface Traits {
  crashes?: number;
  /** The caller chose the id. */
  own?: true;
  /** When a unique key is freed, if the job has `until` or `ttl`. */
  hold?: 'started' | 'finished' | 'expired';
  ttl?: number;
  /** The concurrency key. */
  key?: string;
  keep?: number;
  /** The id of its workflow. `include/member.lua` describes the roles. */
  flow?: string;
  role?: 'link' | 'member' | 'callback';
  /** It was cancelled while it ran. */
  cancelled?: true;
}

/** A stored job, by its stored field names. Fields that we do not know stay in the bytes. */
export interface JobRecord {
  name: string;
  id: string;
  /** Epoch seconds. */
  t?: number;
  args?: Record<string, unknown> | null;
  unique?: boolean;
  unique_key?: string;
  fails?: number;
  err?: string;
  failed_at?: number;
  stack?: string;
  /** Marks the wrapper in which `dead` keeps a record that was not a job. */
  unreadable?: boolean;
  max_fails?: number;
  backoff?: BackoffRule;
  timeout_ms?: number;
  deadline_ms?: number;
  meta?: Record<string, string>;
  parent_id?: string;
  cursor?: unknown;
  previous?: StoredResult;
  cw?: Traits;
}

export type ExtraFields = Omit<JobRecord, 'name' | 'id' | 't' | 'args'>;

/** `args` is JSON text. A job whose id is not from `newId` must have extra fields. */
export type JobEncoder = (id: string, args: string, extra?: ExtraFields) => string;

/** Writes the jobs of one name, in Go's field order, which the scripts' fast paths look for. */
export function jobEncoder(name: string): JobEncoder {
  const head = `{"name":${JSON.stringify(name)},"id":"`;
  let second = 0;
  let afterId = '';
  return (id, args, extra) => {
    const t = Math.floor(Date.now() / 1000);
    if (t !== second || !afterId) [second, afterId] = [t, `","t":${t},"args":`];
    if (!extra) return `${head}${id}${afterId}${args}}`;
    const escapedId = JSON.stringify(id).slice(1, -1);
    return `${head}${escapedId}${afterId}${args},${JSON.stringify(extra).slice(1)}`;
  };
}

export function checkSize(text: string, maxBytes: number, label: string): void {
  // A UTF-16 unit is three bytes at most, so most jobs need no counting.
  if (text.length * 3 <= maxBytes) return;
  const bytes = Buffer.byteLength(text);
  if (bytes <= maxBytes) return;
  throw new CraftworkError(
    'JOB_TOO_LARGE',
    `${label}: the job is ${bytes} bytes, and maxJobBytes is ${maxBytes}. ` +
      'Store the data elsewhere, and pass a reference to it.',
  );
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

function isBackoff(value: unknown): boolean {
  try {
    return backoffRule(value, 'backoff').delay === (value as BackoffRule).delay;
  } catch {
    return false;
  }
}

/**
 * A field with `wanted` makes its record unreadable if it fails the test. Any other is then
 * ignored: another program may use the same name for something of its own.
 */
const FIELDS = new Map<string, { test: (value: unknown) => boolean; wanted?: string }>([
  ['t', { test: Number.isFinite, wanted: 'a number' }],
  ['args', { test: isPlainObject, wanted: 'an object' }],
  ['fails', { test: isCount, wanted: 'a count' }],
  ['err', { test: isText, wanted: 'a string' }],
  ['failed_at', { test: Number.isFinite, wanted: 'a number' }],
  ['cw', { test: isPlainObject, wanted: 'an object' }],
  ['stack', { test: isText }],
  ['max_fails', { test: isCount }],
  ['backoff', { test: isBackoff }],
  ['timeout_ms', { test: isCount }],
  ['deadline_ms', { test: isCount }],
  ['meta', { test: (value) => isPlainObject(value) && Object.values(value).every(isText) }],
  ['parent_id', { test: isText }],
  ['previous', { test: isPlainObject }],
]);

export function unreadable(reason: string): CraftworkError {
  return new CraftworkError('UNREADABLE_JOB', `Unreadable record: ${reason}.`);
}

/** The job in a stored record, or the error that says why there is none. */
export function decodeJob(raw: string): JobRecord | CraftworkError {
  let fields: unknown;
  try {
    fields = JSON.parse(raw);
  } catch {
    return unreadable('it is not JSON');
  }
  if (!isPlainObject(fields)) return unreadable(`it is ${kindOf(fields)}, not a JSON object`);
  if (!isText(fields.name)) return unreadable(`its name is ${kindOf(fields.name)}, not a string`);
  if (!isText(fields.id)) return unreadable(`its id is ${kindOf(fields.id)}, not a string`);
  // All that a plain job has is checked by name, which costs a fraction of a turn of the loop.
  const isUsual = Number.isFinite(fields.t) && isPlainObject(fields.args);
  for (const key in fields) {
    if (key === 'name' || key === 'id' || (isUsual && (key === 't' || key === 'args'))) continue;
    const field = FIELDS.get(key);
    const value = fields[key];
    if (!field || field.test(value)) continue;
    if (!field.wanted) fields[key] = undefined;
    else if (value !== null)
      return unreadable(`its ${key} is ${kindOf(value)}, not ${field.wanted}`);
  }
  return fields as unknown as JobRecord;
}

/** The stored text of a readable record's args. */
export function rawArgsOf(raw: string): string {
  return rawMember(raw, 'args') ?? 'null';
}
