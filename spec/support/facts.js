// What many specs ask of Redis, or of an error.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { CraftworkError } from 'craftwork';
import { rejection } from './waiting.js';

/** What gocraft/work wrote to Redis for known inputs. */
export const GOCRAFT = JSON.parse(
  readFileSync(new URL('../fixtures/gocraft.json', import.meta.url), 'utf8'),
);

/** Redis's clock, in epoch ms. */
export async function redisNow({ redis }) {
  const [seconds, microseconds] = await redis.time();
  return seconds * 1000 + Math.floor(microseconds / 1000);
}

/** The scores of a sorted set of the sandbox, in epoch ms, lowest first. */
export async function scoresIn(box, name) {
  const flat = (await box.redis.zrange(box.key(name), 0, -1, 'WITHSCORES')).flat();
  return flat.filter((_, index) => index % 2 === 1).map((score) => Math.round(score * 1000));
}

/** The sandbox's keys that match a pattern, without the namespace, sorted. */
export async function keysIn(box, pattern = '*') {
  const keys = await box.redis.keys(box.key(pattern));
  return keys.map((key) => key.slice(box.key('').length)).sort();
}

/** Asserts that a promise rejects, or a function throws, with this text and this code. */
export async function expectRefusal(attempt, text, code = 'INVALID_ARGUMENT') {
  const error = await rejection(
    typeof attempt === 'function' ? (async () => attempt())() : attempt,
  );
  expect(error).to.be.instanceOf(CraftworkError);
  expect(error.message).to.include(text);
  expect(error.code).to.equal(code);
  return error;
}

/** Starts a pool, and resolves once it has run all that it can. */
export async function workOff(pool) {
  await pool.start();
  await pool.drain();
  return pool;
}

/** `count` values, made from their index. */
export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}
