// What a Client's methods take.
import { invalid } from './errors.js';
import { kindOf } from './json.js';
import { boolean, type Checked, integer, readOptions, text } from './options.js';

export interface JobFilter {
  /** Only jobs with this name. */
  name?: string;
  /** Only jobs whose stored record holds this text, in any case of A to Z: id, args or error. */
  search?: string;
}

export interface PageOptions extends JobFilter {
  /** From 1. */
  page?: number;
  /** Up to 1000. Default: 20. */
  pageSize?: number;
  /** Starts from the job that runs last, or died last. */
  reverse?: boolean;
  /** With `name` or `search`, looks at no more than this many jobs. Default: all of them. */
  scanLimit?: number;
}

/** A job's id, or an object that a listing or an enqueue returned, which is found faster. */
export type JobReference =
  string | { id: string; name?: string; runAt?: Date; retryAt?: Date; diedAt?: Date };

const FILTER = { name: text, search: text };
const PAGE = {
  ...FILTER,
  page: integer(1, 1_000_000_000),
  pageSize: integer(1, 1000),
  reverse: boolean,
  scanLimit: integer(1, Number.MAX_SAFE_INTEGER),
};

export function readFilter(method: string, given: unknown): JobFilter {
  return readOptions(method, given, FILTER);
}

/** A bare number is the page. */
export function readPageOptions(method: string, given: unknown): Checked<typeof PAGE> {
  return readOptions(method, typeof given === 'number' ? { page: given } : given, PAGE);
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
