// What a Client's methods take.
import { show } from './describe.js';
import { invalid } from './errors.js';
import { kindOf } from './json.js';
import { boolean, type Checked, integer, readOptions, text, timerDuration } from './options.js';

export interface JobFilter {
  /** Only jobs with this name. */
  name?: string;
  /** Only jobs whose stored record holds this text, in any case of A to Z: id, args or error. */
  search?: string;
  /** Only jobs whose latest error is exactly this, as `deadGroups()` gives it. */
  error?: string;
}

export interface PageOptions extends JobFilter {
  /** From 1. */
  page?: number;
  /** Up to 1000. Default: 20. */
  pageSize?: number;
  /** Starts from the job that runs last, or died last. */
  reverse?: boolean;
  /** With a filter, looks at no more than this many jobs. Default: all of them. */
  scanLimit?: number;
}

/** A job's id, or an object that a listing or an enqueue returned, which is found faster. */
export type JobReference =
  string | { id: string; name?: string; runAt?: Date; retryAt?: Date; diedAt?: Date };

function errorText(value: unknown, label: string): string {
  if (typeof value === 'string') return value.toWellFormed();
  throw invalid(`${label} must be a string, not ${show(value)}.`);
}

const FILTER = { name: text, search: text, error: errorText };
const PAGING = { page: integer(1, 1_000_000_000), pageSize: integer(1, 1000) };
const PAGE = {
  ...FILTER,
  ...PAGING,
  reverse: boolean,
  scanLimit: integer(1, Number.MAX_SAFE_INTEGER),
};

export function readFilter(method: string, given: unknown): JobFilter {
  return readOptions(method, given, FILTER);
}

/** A bare number is the page. */
const asOptions = (given: unknown): unknown =>
  typeof given === 'number' ? { page: given } : given;

export function readPageOptions(method: string, given: unknown): Checked<typeof PAGE> {
  return readOptions(method, asOptions(given), PAGE);
}

export function readPaging(method: string, given: unknown): Checked<typeof PAGING> {
  return readOptions(method, asOptions(given), PAGING);
}

/** How many entries come before a page, and how many are on it. */
export function rangeOf({ page = 1, pageSize = 20 }: Checked<typeof PAGING>): {
  skip: number;
  take: number;
} {
  return { skip: (page - 1) * pageSize, take: pageSize };
}

export function abortSignal(value: unknown, label: string): AbortSignal {
  if (value instanceof AbortSignal) return value;
  throw invalid(`${label} must be an AbortSignal, not ${kindOf(value)}.`);
}

export function readWaitOptions(
  method: string,
  given: unknown,
): { timeout?: number; signal?: AbortSignal } {
  return readOptions(method, given, { timeout: timerDuration(0), signal: abortSignal });
}

export interface Reference {
  id: string;
  name?: string;
  /** The job's likely score in a sorted set. */
  nearMs?: number;
}

export function readReference(method: string, job: unknown): Reference {
  if (typeof job === 'string') return { id: text(job, `${method}: the id`) };
  if (typeof job !== 'object' || job === null) {
    throw invalid(`${method} takes an id or a job, not ${kindOf(job)}.`);
  }
  const { id, name, runAt, retryAt, diedAt } = job as Exclude<JobReference, string>;
  // A job that has been through JSON has its times as text.
  const nearMs = new Date(diedAt ?? retryAt ?? runAt ?? NaN).getTime();
  return {
    id: text(id, `${method}: the job's id`),
    name: typeof name === 'string' && name !== '' ? name : undefined,
    nearMs: Number.isNaN(nearMs) ? undefined : nearMs,
  };
}
