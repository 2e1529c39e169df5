import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { FatalError, Snooze } from 'craftwork';
import fc from 'fast-check';
import { keysIn } from '../support/facts.js';
import { until } from '../support/index.js';
import { AT_ONCE, fail, MUCH_LATER, obey, workshop } from './helpers.js';

const maybe = (...values) => fc.constantFrom(undefined, ...values);

const ACTS = {
  succeed: nextTurn,
  fail,
  fatal: () => Promise.reject(new FatalError('No')),
  snooze: () => Promise.reject(new Snooze('1h')),
  hang: obey,
  note: (job) => Promise.all([job.log('a'), job.saveCursor(1)]).then(fail),
};

const uniqueness = fc.constantFrom(
  {},
  {},
  { unique: true },
  { unique: true, until: 'finished' },
  { key: 'k' },
  { key: 'k', until: 'finished', ttl: '1h' },
  { key: 'k', delay: '1h', debounce: true },
);

const request = fc
  .tuple(
    fc.record({
      args: fc.record({ act: fc.constantFrom(...Object.keys(ACTS)) }, { noNullPrototype: true }),
      id: maybe(undefined, 'a', 'b', 'c'),
      keep: maybe(1, 20),
      concurrencyKey: maybe('x', 'x', 'y'),
      delay: maybe(undefined, 0, '1h'),
      maxFails: maybe(1, 2),
      backoff: maybe(AT_ONCE),
      timeout: maybe(undefined, 1),
      deadline: maybe(undefined, undefined, new Date(0)),
    }),
    uniqueness,
  )
  .map(([options, unique]) => ({ name: 'work', ...options, ...unique }));

const ON_ONE = ['cancel', 'runNow', 'retryDeadJob', 'deleteScheduledJob', 'deleteRetryJob'];
const ON_ALL = ['clearQueue', 'retryAllDeadJobs', 'deleteAllDeadJobs', 'deploy'];

const step = fc.oneof(
  fc.tuple(fc.constant('enqueue'), fc.array(request, { minLength: 1, maxLength: 6 })),
  fc.tuple(fc.constantFrom(...ON_ONE), fc.nat(5)),
  fc.tuple(fc.constantFrom(...ON_ALL), fc.nat(3)),
);

async function play(steps) {
  const { box, client, enqueuer, start, expectNoTrace } = await workshop();
  const ids = [];
  let pool;
  const work = (job) => ACTS[job.args.act](job);
  const moves = {
    async enqueue(requests) {
      for (const job of await enqueuer.enqueueMany(requests)) if (job) ids.unshift(job.id);
    },
    async deploy(limit) {
      await pool?.stop({ timeout: 0 });
      pool = await start(work, { maxConcurrencyPerKey: limit, backoff: MUCH_LATER });
    },
    clearQueue: () => client.clearQueue('work'),
    retryAllDeadJobs: () => client.retryAllDeadJobs(),
    deleteAllDeadJobs: () => client.deleteAllDeadJobs(),
  };

  try {
    await moves.deploy(1);
    for (const [kind, value] of steps) {
      await (moves[kind]?.(value) ?? client[kind](ids[value] ?? 'none'));
      await box.checkInvariants();
    }
    // Whatever is left must be able to run, and to end.
    await pool.stop({ timeout: 0 });
    pool = await start(undefined, { maxConcurrencyPerKey: 1 });
    await until(async () => {
      await client.retryAllDeadJobs();
      for (const id of ids) await client.runNow(id);
      await pool.drain();
      return (await keysIn(box)).every((key) => !/^(dead|retry|scheduled)$/.test(key));
    });
    await expectNoTrace();
    // A repair would have hidden a wrong count.
    expect(box.logger.messages().filter((line) => !line.startsWith('Job "work"'))).to.eql([]);
  } finally {
    await pool.stop({ timeout: 0 });
  }
}

describe('any mix of features, outcomes and operators', () => {
  it('keeps the invariants at every step, and leaves nothing behind', async () => {
    const numRuns = Number(process.env.MIXES ?? 4);
    const steps = fc.array(step, { minLength: 30, maxLength: 50 });
    await fc.assert(fc.asyncProperty(steps, play), { numRuns, endOnFailure: true });
  });
});
