import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { cleanUp } from './cleanup.js';

/**
 * Polls `condition` until it gives something truthy, and resolves to that. A condition that throws
 * is not met yet. One that asserts must still return a value: `expect(...)` chains are truthy.
 */
export async function until(condition, { timeout = 10_000, interval = 5, message } = {}) {
  // Made here, so that its stack points at the spec.
  const failure = new Error();
  const expiry = new AbortController();
  const expired = sleep(timeout, undefined, { signal: expiry.signal }).then(() => expiry.abort());
  expired.catch(() => {});

  let last = 'It never answered.';
  try {
    while (!expiry.signal.aborted) {
      try {
        const value = await Promise.race([condition(), expired]);
        if (value) return value;
        if (!expiry.signal.aborted) last = `It last gave ${inspect(value)}.`;
      } catch (error) {
        last = `It last threw ${error}`;
      }
      await sleep(interval);
    }
  } finally {
    expiry.abort();
  }
  failure.message = `Waited ${timeout} ms for ${message ?? condition}\n${last}`;
  throw failure;
}

/**
 * Holds handlers back: `await gate.wait()` resolves once `gate.open(value)` is called, and
 * `gate.waiting` counts those held. It opens by itself after the test, so that pools can stop.
 */
export function gate() {
  let release;
  const opened = new Promise((resolve) => (release = resolve));
  const self = {
    waiting: 0,
    open: (value) => release(value),
    async wait() {
      self.waiting++;
      const value = await opened;
      self.waiting--;
      return value;
    },
  };
  cleanUp(self.open, 'faults');
  return self;
}

/** Resolves to the reason that `promise` rejects with, and fails if it resolves. */
export async function rejection(promise) {
  let value;
  try {
    value = await promise;
  } catch (reason) {
    return reason;
  }
  throw new Error(`Expected a rejection, but got ${inspect(value)}.`);
}
