// What a handler returned, as it is stored for `client.result()` and `job.previous`.
import { describeThrown } from './describe.js';
import { CraftworkError } from './errors.js';
import { boundedJson } from './json.js';

const MOST_BYTES = 1024 * 1024;

/** The value, or why it could not be stored. The job has done its work either way. */
export interface StoredResult {
  value?: unknown;
  error?: string;
}

/** JSON text of a `StoredResult`. */
export function encodeResult(value: unknown): { json: string; error?: string } {
  try {
    return { json: `{"value":${boundedJson(value, MOST_BYTES, 'its result')}}` };
  } catch (thrown) {
    const error = describeThrown(thrown).message;
    return { json: JSON.stringify({ error }), error };
  }
}

/** `whose` starts the message of an error. */
export function valueOfResult(result: StoredResult | undefined, whose: string): unknown {
  if (result?.error === undefined) return result?.value;
  throw new CraftworkError('RESULT_NOT_STORED', `${whose} succeeded, but ${result.error}`);
}
