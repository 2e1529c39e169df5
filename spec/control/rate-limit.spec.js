import { expect } from 'chai';
import { expectRefusal, keysIn, times } from '../support/facts.js';
import { until } from '../support/index.js';
import { AT_ONCE, fail, idsOf, workshop } from './helpers.js';

describe('a rate limit', () => {
  let box, client, enqueuer, runs, start;
  beforeEach(async () => {
    ({ box, client, enqueuer, runs, start } = await workshop());
  });
  const enqueue = (count, options) =>
    enqueuer.enqueueMany(times(count, () => ({ name: 'work', ...options })));
  const hourly = (max) => ({ rateLimit: { max, per: '1h' } });

  it('allows no more than max starts in any window, across pools that never poll', async () => {
    const rateLimit = { max: 4, per: 80 };
    await Promise.all(
      times(3, () => start(undefined, { rateLimit }, { concurrency: 3, pollInterval: '1h' })),
    );
    // The first start sets the windows off from any fixed grid.
    const jobs = await enqueue(1, { keep: '1m' });
    jobs.push(...(await enqueue(21, { keep: '1m', delay: 50 })));
    await Promise.all(jobs.map(({ id }) => client.result(id)));

    const statuses = await Promise.all(jobs.map(({ id }) => client.job(id)));
    const starts = statuses.map(({ startedAt }) => +startedAt).sort();
    for (let n = 4; n < starts.length; n++) expect(starts[n] - starts[n - 4]).to.be.above(80);
    await until(async () => (await keysIn(box, 'rate:*')).length === 0);
  });

  it('leaves the rest in the queue, in order, with no slot and no attempt', async () => {
    const jobs = await enqueue(5);
    await enqueuer.enqueue('other');
    const pool = box.pool({ concurrency: 1 }).job('work', hourly(2), (job) => runs.push(job));
    await pool.job('other', (job) => runs.push(job)).start();
    await pool.drain();
    expect(runs.map(({ name }) => name)).to.have.members(['work', 'work', 'other']);
    const waiting = await box.jobsIn('jobs:work');
    expect(idsOf(waiting)).to.deep.equal(idsOf(jobs.slice(2)));
    expect(waiting[0]).to.have.all.keys('name', 'id', 't', 'args');
    const rateLimit = { max: 2, perMs: 3_600_000 };
    expect((await client.queues())[1]).to.deep.include({ count: 3, running: 0, rateLimit });
  });

  it('counts retries, and not jobs that wait for their key', async () => {
    await enqueue(2, { concurrencyKey: 'a' });
    const options = { ...hourly(5), maxConcurrencyPerKey: 1, backoff: AT_ONCE };
    await (await start(fail, options)).drain();
    expect(runs).to.have.length(5);
  });

  it('outlasts a restart, and follows the pool that started last', async () => {
    await enqueue(10);
    for (const [options, total] of [
      [hourly(2), 2],
      [hourly(2), 2],
      [hourly(5), 5],
      [hourly(1), 5],
      [{}, 10],
    ]) {
      const pool = await start(undefined, options);
      await pool.drain();
      await pool.stop();
      expect(runs).to.have.length(total);
    }
  });

  it('holds when it is larger than one claim', async () => {
    await enqueue(1300);
    await (await start(undefined, hourly(1200), { concurrency: 2000 })).drain();
    expect(runs).to.have.length(1200);
  });

  it('needs a max and a per', async () => {
    for (const [rateLimit, text] of [
      [{ max: 5 }, 'rateLimit: per is missing'],
      [{ max: 0, per: '1s' }, 'max must be a whole number from 1'],
      [{ max: 1, per: 0 }, 'per must be at least 1ms'],
      [{ max: 1, duration: 5 }, 'unknown option "duration"'],
      [5, 'must be an object'],
    ]) {
      await expectRefusal(() => box.pool().job('work', { rateLimit }, fail), text);
    }
  });
});
