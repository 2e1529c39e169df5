import { randomBytes } from 'node:crypto';
import { show } from './describe.js';
import { invalid } from './errors.js';
import { goJson } from './go-json.js';
import { text } from './options.js';

const RESERVED_ENDING = /:(inprogress|lock|lock_info|max_concurrency|paused)$/;

export function jobName(value: unknown, label: string): string {
  const name = text(value, label);
  if (name.includes(',')) {
    throw invalid(`${label} ${show(name)} holds a comma, which separates names in a heartbeat.`);
  }
  const ending = RESERVED_ENDING.exec(name)?.[0];
  if (ending) {
    throw invalid(`${label} ${show(name)} ends in "${ending}", as another queue's Redis key does.`);
  }
  return name;
}

/** What every key of a namespace starts with. */
export function keyPrefix(namespace: string): string {
  return namespace === '' || namespace.endsWith(':') ? namespace : `${namespace}:`;
}

/** The Redis key that makes a job unique. `json` is the text of its args, or of its key. */
export function uniqueKey(prefix: string, name: string, json: string): string {
  return `${prefix}unique:${name}:${json === 'null' ? '' : `${goJson(json)}\n`}`;
}

const IDS_PER_STEM = 4096;
let stem = '';
let stemSecond = 0;
let issued = 0;

/**
 * 24 hex digits: 84 random bits and a counter. Counting is cheaper than randomness, and keeps
 * jobs with one due time mostly in order, since a sorted set breaks ties by bytes. A stem lasts
 * a second at most, so that processes restored from one snapshot do not share it.
 */
export function newId(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== stemSecond || issued === IDS_PER_STEM) {
    stem = randomBytes(11).toString('hex').slice(1);
    stemSecond = second;
    issued = 0;
  }
  return stem + (IDS_PER_STEM + issued++).toString(16).slice(1);
}
