import { CraftworkError } from './errors.js';
import { isPlainObject, kindOf, rawMember } from './json.js';

export const DEFAULT_MAX_JOB_BYTES = 1024 * 1024;

/** The `cw` field: whatever the Lua scripts must act on. A job without it takes their fast path. */
export interface Traits {
  crashes?: number;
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
  cw?: Traits;
}

export type ExtraFields = Omit<JobRecord, 'name' | 'id' | 't' | 'args'>;

/** In Go's field order, which the scripts' fast paths look for. */
export function encodeJob(name: string, id: string, args: string, extra?: ExtraFields): string {
  const t = Math.floor(Date.now() / 1000);
  const more = extra ? JSON.stringify(extra).slice(1, -1) : '';
  const head = `{"name":${JSON.stringify(name)},"id":${JSON.stringify(id)},"t":${t}`;
  return `${head},"args":${args}${more && ','}${more}}`;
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

const OPTIONAL_FIELDS: Record<string, [wanted: string, test: (value: unknown) => boolean]> = {
  t: ['a number', Number.isFinite],
  args: ['an object', isPlainObject],
  fails: ['a count', isCount],
  err: ['a string', isText],
  failed_at: ['a number', Number.isFinite],
  stack: ['a string', isText],
  cw: ['an object', isPlainObject],
};
const CHECKS = new Map(Object.entries(OPTIONAL_FIELDS));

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
  for (const key in fields) {
    const check = CHECKS.get(key);
    const value = fields[key];
    if (check && value !== null && !check[1](value)) {
      return unreadable(`its ${key} is ${kindOf(value)}, not ${check[0]}`);
    }
  }
  return fields as unknown as JobRecord;
}

/** The stored text of a readable record's args. */
export function rawArgsOf(raw: string): string {
  return rawMember(raw, 'args') ?? 'null';
}
