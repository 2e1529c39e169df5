import { expect } from 'chai';
import { plantPool } from '../faults/helpers.js';
import { expectRefusal, times } from '../support/facts.js';
import { gate, until } from '../support/index.js';
import { fail, idsOf, obey, workshop } from './helpers.js';

describe('client.cancel', () => {
  let box, client, enqueuer, runs, start, reaches, expectNoTrace;
  beforeEach(async () => {
    ({ box, client, enqueuer, runs, start, reaches, expectNoTrace } = await workshop());
  });

  const PLACES = {
    queued: () => {},
    scheduled: () => {},
    retrying: () => start(fail),
    // A full pool, which does not poll: only the cancel itself can tell it.
    running: () => start(obey, {}, { concurrency: 1, pollInterval: '1h' }),
  };
  const EVERYTHING = { id: 'é"', keep: '1m', key: 'k', until: 'finished', concurrencyKey: 'c' };

  for (const [state, bringAbout] of Object.entries(PLACES)) {
    async function jobThere(options) {
      const delay = state === 'scheduled' ? '1h' : undefined;
      const [job] = await enqueuer.enqueueMany([{ name: 'work', delay, ...options }]);
      await bringAbout();
      await reaches(job, state);
      return job;
    }

    it(`ends a plain job that is ${state}`, async () => {
      const { id } = await jobThere();
      expect(await client.cancel(id)).to.equal(true);
      await expectNoTrace();
      expect(await client.cancel(id)).to.equal(false);
    });

    it(`ends a job with every feature that is ${state}, and frees all it held`, async () => {
      const job = await jobThere(EVERYTHING);
      expect(await client.cancel(job)).to.equal(true);
      await expectRefusal(client.result(job.id), 'was cancelled', 'JOB_CANCELLED');
      expect(await client.cancel(job)).to.equal(false);
      await box.redis.pexpire(box.key(`job:${job.id}`), 0);
      await expectNoTrace();
    });
  }

  it('aborts that job alone, and logs no failure', async () => {
    const held = gate();
    const jobs = await enqueuer.enqueueMany(times(3, (n) => ({ name: 'work', args: { n } })));
    const succeeded = [];
    const pool = await start((job) => (job.args.n === 1 ? obey(job) : held.wait()));
    pool.on('succeeded', ({ id }) => succeeded.push(id));
    await until(() => runs.length === 3);
    await client.cancel(jobs[1].id);
    await until(() => runs[1].signal.aborted);
    held.open();
    await pool.drain();
    expect(runs.map(({ signal }) => signal.reason?.code)).to.eql([
      undefined,
      'CANCELLED',
      undefined,
    ]);
    expect(succeeded).to.deep.equal([jobs[0].id, jobs[2].id]);
    expect(box.logger.lines).to.deep.equal([]);
    await expectNoTrace();
  });

  it('holds even if the handler returns, and stores no result', async () => {
    const job = await enqueuer.enqueue('work', {}, { keep: '1m' });
    await start((running) => obey(running).catch(() => 'done'));
    await reaches(job, 'running');
    await client.cancel(job);
    expect(await reaches(job, 'cancelled')).not.to.have.property('result');
  });

  it('reaches a job whose pool is stopping', async () => {
    const job = await enqueuer.enqueue('work');
    const pool = await start(obey);
    await until(() => runs.length === 1);
    const stopped = pool.stop({ timeout: '1h' });
    await client.cancel(job);
    await stopped;
    await expectNoTrace();
  });

  it('leaves alone a job that is dead, unknown, or run by a Go pool', async () => {
    const dead = await enqueuer.enqueue('work');
    await (await start(fail, { maxFails: 1 })).drain();
    await plantPool(box, 'go', { silentMs: 0 });
    for (const id of [dead.id, 'unknown', 'go']) expect(await client.cancel(id)).to.equal(false);
    expect((await client.deadJobs()).total).to.equal(1);
    expect((await box.jobsIn('jobs:left:go:inprogress'))[0]).not.to.have.property('cw');

    await enqueuer.enqueue('work', {}, { id: 'unknown' });
    await reaches({ id: 'unknown' }, 'dead');
    await expectRefusal(client.cancel(7), 'cancel takes an id or a job');
  });

  it('finds a job anywhere in a long queue, and not one that only mentions its id', async () => {
    await enqueuer.enqueue('work', {}, { id: 'target' });
    const others = times(2500, () => ({ name: 'work', args: { id: 'target' } }));
    const ids = idsOf(await enqueuer.enqueueMany(others));
    for (const id of ['target', ids[1500], ids[2499]]) {
      expect(await client.cancel(id)).to.equal(true);
    }
    const left = ids.filter((_, index) => index !== 1500 && index !== 2499);
    expect(idsOf(await box.jobsIn('jobs:work'))).to.deep.equal(left);
  });

  it('catches a job that is claimed while the search is on its way to it', async () => {
    await client.pause('work');
    const [target] = await enqueuer.enqueueMany(times(1500, () => ({ name: 'work' })));
    const pool = await start(undefined, {}, { concurrency: 500 });
    const proxy = await box.proxy();
    const searching = proxy.dropReply(/"kind":"queue".*"action":"cancel"/);
    const cancelled = box.client({ redis: proxy.url }).cancel(target.id);
    await searching;
    proxy.refuse();
    await client.resume('work');
    await pool.drain();
    await proxy.restore();

    expect(await cancelled).to.equal(true);
    expect(runs).to.have.length(1499);
    expect(idsOf(runs)).not.to.include(target.id);
    await expectNoTrace();
  });

  it('catches a job that goes round and round between retries', async () => {
    const backoff = { type: 'fixed', delay: 0 };
    const jobs = await enqueuer.enqueueMany(times(12, () => ({ name: 'work' })));
    await start(fail, { maxFails: 1e6, backoff }, { concurrency: 3 });
    for (const { id } of jobs) expect(await client.cancel(id)).to.equal(true);
    await expectNoTrace();
  });

  it('catches a job that is debounced while the search goes on', async () => {
    await enqueuer.enqueueMany(times(2500, () => ({ name: 'other', delay: '1h' })));
    let v = 0;
    const bounce = (key) =>
      enqueuer.enqueueUniqueInByKey('work', '1h', { v: v++ }, key, { debounce: true });
    for (const key of times(12, String)) {
      const { id } = await bounce(key);
      let wasCancelled;
      const cancelling = client.cancel(id).then((answer) => (wasCancelled = answer));
      while (wasCancelled === undefined) await bounce(key);
      await cancelling;
      expect(wasCancelled).to.equal(true);
      expect(await client.findJob(id)).to.equal(null);
    }
  });
});
