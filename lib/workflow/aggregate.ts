// Reads the arguments of `aggregate`.
import { createHash } from 'node:crypto';
import { checkSize, jobEncoder } from '../model/codec.js';
import { show } from '../model/describe.js';
import { type Duration, LONGEST_DURATION_MS } from '../model/duration.js';
import { strictJson } from '../model/json.js';
import { jobName, newId } from '../model/names.js';
import { duration, integer, readOptions, text } from '../model/options.js';
import type { Write } from '../model/write.js';

/** The options of a group's latest item apply. */
export interface AggregateOptions {
  /** Delivers the group when it has this many items. Default: 100. */
  maxSize?: number;
  /** Delivers it when no item has come for this long. Default: `maxWait` if given, else 10s. */
  wait?: Duration;
  /** Delivers it this long after its first item, at the latest. Default: ten times `wait`. */
  maxWait?: Duration;
}

/** The items that a job with these args takes. */
export type ItemOf<A> = A extends { items: readonly (infer Item)[] }
  ? Item
  : object extends A
    ? unknown
    : never;

const OPTIONS = { maxSize: integer(1, 1_000_000), wait: duration(1), maxWait: duration(1) };

export function encodeItem(
  givenName: unknown,
  givenGroup: unknown,
  item: unknown,
  given: unknown,
  maxBytes: number,
): Write {
  const name = jobName(givenName, 'Cannot aggregate: the name');
  const label = `Cannot aggregate for ${show(name)}`;
  const group = text(givenGroup, `${label}: the group`);
  const { maxSize = 100, wait, maxWait } = readOptions(label, given, OPTIONS);
  const waitMs = wait ?? maxWait ?? 10_000;
  const maxWaitMs = maxWait ?? Math.min(waitMs * 10, LONGEST_DURATION_MS);

  const json = strictJson(item, `${label}: item`);
  const record = jobEncoder(name)(newId(), JSON.stringify({ group, items: [] }));
  checkSize(record + json, maxBytes, label);
  // A name holds no comma, so no two groups have the same text.
  const id = createHash('sha1').update(`${name},${group}`).digest('hex');
  return {
    label,
    record: json,
    operation: { op: 'collect', id, name, record, maxSize, waitMs, maxWaitMs, maxBytes },
  };
}
