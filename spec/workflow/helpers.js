import { expect } from 'chai';
import { keysIn, times } from '../support/facts.js';
import { until } from '../support/index.js';

export const step = (n, options) => ({ name: 'work', args: { n }, ...options });
export const steps = (count) => times(count, (n) => step(n));

/** No pool of these specs handles them, so that their queues show each time one was enqueued. */
export const CALLBACKS = {
  onSuccess: { name: 'onSuccess' },
  onFailure: { name: 'onFailure' },
  onComplete: { name: 'onComplete' },
};

/** The name of each callback, as often as it has been enqueued. */
export async function callbacksIn(box) {
  const queues = await Promise.all(Object.keys(CALLBACKS).map((it) => box.jobsIn(`jobs:${it}`)));
  return queues.flat().map(({ name }) => name);
}

/**
 * Starts a pool for `work`. A job dies while `broken` has its `n`, and else returns what `handler`
 * does, or ten times `n`. `ran` has the `n` of every attempt, and `jobs` the jobs.
 */
export async function startWork(box, { broken = [], handler, job, ...options } = {}) {
  const work = { pool: box.pool(options), broken: new Set(broken), ran: [], jobs: [] };
  work.pool.job('work', { maxFails: 1, ...job }, (running) => {
    const { n } = running.args;
    work.ran.push(n);
    work.jobs.push(running);
    if (work.broken.has(n)) throw new Error(`No ${n}`);
    return handler ? handler(running) : n * 10;
  });
  await work.pool.start();
  return work;
}

export async function workOffSteps(box, options) {
  const work = await startWork(box, options);
  await work.pool.drain();
  return work;
}

/** Resolves to the workflow once it has this state and these counts. Counts left out are 0. */
export async function expectWorkflow(client, id, state, counts) {
  const { succeeded = 0, failed = 0, pending = 0 } = counts ?? {};
  const wanted = { state, succeeded, failed, pending, total: succeeded + failed + pending };
  return until(async () => {
    const workflow = await client.workflow(id);
    expect(workflow).to.include(wanted);
    return workflow;
  });
}

export async function workflowKeysIn(box) {
  return (await keysIn(box)).filter((key) => /^(workflow|aggregate|chores)/.test(key));
}

export function untilNoLitter(box) {
  return until(async () => expect(await workflowKeysIn(box)).to.deep.equal([]), { interval: 20 });
}
