import { once } from 'node:events';
import { expect } from 'chai';
import { keysIn } from '../support/facts.js';
import { sandbox, until } from '../support/index.js';

export const AT_ONCE = { type: 'fixed', delay: 0 };
export const MUCH_LATER = { type: 'fixed', delay: '1h' };

export const idsOf = (jobs) => jobs.map(({ id }) => id);

export function fail() {
  throw new Error('No');
}

/** A handler that waits for its signal, and then stops as it should. */
export async function obey({ signal }) {
  if (!signal.aborted) await once(signal, 'abort');
  throw signal.reason;
}

/** A sandbox with an enqueuer, a client, and the means to run jobs named `work`. */
export async function workshop(options) {
  const box = await sandbox(options);
  const client = box.client();
  const runs = [];
  return {
    box,
    client,
    enqueuer: box.enqueuer(),
    /** The job of every attempt, in any of the pools. */
    runs,

    async start(handler, jobOptions = {}, poolOptions = {}) {
      const pool = box.pool(poolOptions).job('work', jobOptions, (job) => {
        runs.push(job);
        return handler?.(job);
      });
      await pool.start();
      return pool;
    },

    /** Starts fixtures/worker.js. */
    fork(job = {}, pool = {}) {
      const script = new URL('fixtures/worker.js', import.meta.url);
      return box.fork(script, { args: [JSON.stringify({ job, pool })] });
    },

    /** Resolves to the job's status, once it is in that state. */
    reaches: (job, state) =>
      until(async () => {
        const status = await client.findJob(job.id);
        return expect(status?.state).to.equal(state) && status;
      }),

    /** Asserts that Redis holds no job, and nothing that a feature stored for one. */
    async expectNoTrace() {
      const ofJobs =
        /^(jobs:[^:]+$|.*:inprogress$|job[:_]|unique:|lines:|parked:|cancelling|scheduled|retry|dead)/;
      await until(async () =>
        expect((await keysIn(box)).filter((key) => ofJobs.test(key))).to.deep.equal([]),
      );
    },
  };
}
