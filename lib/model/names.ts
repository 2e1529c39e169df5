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
const randomBits = (bits: number): bigint =>
  BigInt.asUintN(bits, BigInt(`0x${randomBytes(11).toString('hex')}`));

let stemValue: bigint | undefined;
let stem = '';
let stemSecond: number | undefined;
let issued = 0;
const counters: string[] = [];

/**
 * 24 hex digits: a random stem of 84 bits, and a counter. The ids of a process rise, which keeps
 * jobs with one due time in order, since a sorted set breaks ties by bytes. The stem takes a random
 * step every second, so that processes restored from one snapshot do not share it.
 */
export function newId(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== stemSecond || issued === IDS_PER_STEM) {
    stemValue = BigInt.asUintN(84, (stemValue ?? randomBits(83)) + randomBits(56) + 1n);
    stem = stemValue.toString(16).padStart(21, '0');
    stemSecond = second;
    issued = 0;
  }
  const count = issued++;
  return stem + (counters[count] ??= count.toString(16).padStart(3, '0'));
}
