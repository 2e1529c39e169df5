import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { expectRefusal, times } from '../support/facts.js';
import { gate, until } from '../support/index.js';
import { fail, idsOf, obey, workshop } from './helpers.js';

describe('a limit per key', () => {
  let box, client, enqueuer, runs, start, expectNoTrace;
  beforeEach(async () => {
    ({ box, client, enqueuer, runs, start, expectNoTrace } = await workshop());
  });
  const ONE = { maxConcurrencyPerKey: 1 };
  const enqueue = (count, key, options) =>
    enqueuer.enqueueMany(
      times(count, (n) => ({ name: 'work', args: { key, n }, concurrencyKey: key, ...options })),
    );
  const numbersOf = (key) => runs.filter(({ args }) => args.key === key).map(({ args }) => args.n);

  it("of 1 runs each key's jobs one at a time and in order, across pools", async () => {
    const [busy, overlaps] = [new Set(), []];
    async function handler({ args: { key } }) {
      if (busy.has(key)) overlaps.push(key);
      busy.add(key);
      await nextTurn();
      busy.delete(key);
    }
    await enqueue(60, 'early');
    await Promise.all(times(3, () => start(handler, ONE)));
    const keys = ['a', 'A', 'é "/', 'a '];
    await Promise.all(keys.map((key) => enqueue(60, key)));
    await expectNoTrace();
    expect(overlaps).to.deep.equal([]);
    for (const key of ['early', ...keys]) expect(numbersOf(key)).to.eql(times(60, (n) => n));
  });

  it('fills up to n, and does not limit jobs without a key or under another name', async () => {
    const held = gate();
    await Promise.all([enqueue(40, 'a'), enqueue(25), enqueue(1, 'a', { name: 'other' })]);
    await box.pool().job('other', ONE, held.wait).start();
    await Promise.all(
      times(2, () => start(held.wait, { maxConcurrencyPerKey: 20 }, { concurrency: 50 })),
    );
    await until(() => held.waiting === 46);
    expect((await client.queues())[1]).to.include({
      count: 20,
      running: 45,
      maxConcurrencyPerKey: 20,
    });
    held.open();
    await expectNoTrace();
  });

  it('keeps a backlog out of the way of other keys, and in counts and listings', async () => {
    await start((job) => job.args.key === 'big' && obey(job), ONE, { concurrency: 2 });
    const backlog = await enqueue(3000, 'big');
    await enqueue(1, 'small');
    await until(async () => runs.length === 2 && (await client.overview()).running === 1);

    expect(numbersOf('big')).to.deep.equal([0]);
    expect(await client.overview()).to.include({ queued: 2999, running: 1 });
    const { jobs, total } = await client.queuedJobs('work', { page: 2, pageSize: 1000 });
    expect(total).to.equal(2999);
    expect(idsOf(jobs)).to.deep.equal(idsOf(backlog.slice(1001, 2001)));
    expect(jobs[0]).to.include({ concurrencyKey: 'big', fails: 0 });
    expect(await client.findJob(backlog[2999].id)).to.include({ state: 'queued' });

    expect(await client.clearQueue('work')).to.equal(2999);
    await client.cancel(backlog[0]);
    await expectNoTrace();
  });

  it('lets the next job pass one that waits for a retry, which rejoins at the back', async () => {
    const held = gate();
    const [first] = await enqueue(3, 'a');
    await start(({ args, fails }) => (args.n + fails === 0 ? fail() : held.wait()), ONE);
    await until(() => held.waiting === 1);
    await client.runNow(first);
    held.open();
    await expectNoTrace();
    expect(numbersOf('a')).to.deep.equal([0, 1, 2, 0]);
  });

  it('keeps the order through a deploy, and through cancels of the first and a later job', async () => {
    const jobs = await enqueue(5, 'a');
    await client.cancel(jobs[0]);
    await client.cancel(jobs[3]);
    const old = await start(obey, ONE);
    await until(() => runs.length === 1);
    await old.stop({ timeout: 0 });
    await start(undefined, ONE);
    await expectNoTrace();
    expect(numbersOf('a')).to.deep.equal([1, 1, 2, 4]);
  });

  it('holds, in order, for jobs that were enqueued when the name had none', async () => {
    await (await start()).stop();
    await enqueue(1200, 'a');
    const held = gate();
    const pool = await start(({ args }) => args.key === 'a' && held.wait(), ONE);
    await enqueue(1, 'b');
    await until(() => numbersOf('b').length === 1);
    expect(held.waiting).to.equal(1);
    held.open();
    await until(() => runs.length > 50);
    await pool.stop();
    expect(numbersOf('a')).to.deep.equal(times(runs.length - 1, (n) => n));
  });

  it('is lifted by a pool that starts without it', async () => {
    await (await start(undefined, ONE)).stop();
    await enqueue(30, 'a');
    const held = gate();
    await start(held.wait, {}, { concurrency: 30 });
    await until(() => held.waiting === 30);
    expect((await client.queues())[0]).not.to.have.property('maxConcurrencyPerKey');
  });

  it('holds for due jobs that a Go requeuer puts straight in the queue', async () => {
    await enqueue(3, 'a', { delay: '1h' });
    const records = await box.redis.zrange(box.key('scheduled'), 0, -1);
    await box.redis.multi().del(box.key('scheduled')).lpush(box.key('jobs:work'), records).exec();
    const held = gate();
    await start(held.wait, ONE);
    await until(() => held.waiting > 0);
    expect(await client.overview()).to.include({ queued: 2, running: 1 });
    held.open();
    await expectNoTrace();
    expect(numbersOf('a')).to.deep.equal([0, 1, 2]);
  });

  it('goes on, while other keys run, after an admitted job is removed by hand', async () => {
    const busy = await start(obey, ONE, { concurrency: 1 });
    await Promise.all([enqueue(1, 'busy'), enqueue(3, 'a'), enqueue(1, 'b')]);
    await until(() => runs.length === 1);
    // With the turn free, the next pool to start makes its repairs at once.
    await box.redis.del(box.key('jobs:work'), box.key('turn:lock_repair'));
    await start(undefined, ONE);
    await until(() => expect(numbersOf('a')).to.deep.equal([1, 2]));
    const warning = 'Repaired the per-key counts of "work".';
    await until(() => expect(box.logger.messages('warn')).to.deep.equal([warning]));
    await busy.stop({ timeout: 0 });
    await expectNoTrace();
  });

  it('must be a count', async () => {
    const register = () => box.pool().job('work', { maxConcurrencyPerKey: -1 }, fail);
    await expectRefusal(register, 'maxConcurrencyPerKey must be a whole number');
  });
});
