import { expect } from 'chai';
import { Snooze } from 'craftwork';
import { keysIn, redisNow, scoresIn } from '../support/facts.js';
import { gate, until } from '../support/index.js';
import { fail, idsOf, obey, workshop } from './helpers.js';

describe('a unique job', () => {
  let box, client, enqueuer, runs, start, reaches, expectNoTrace;
  beforeEach(async () => {
    ({ box, client, enqueuer, runs, start, reaches, expectNoTrace } = await workshop());
  });
  const unique = (options) => enqueuer.enqueueUnique('work', { n: 1 }, options);
  const theKey = async () => box.key((await keysIn(box, 'unique:*'))[0]);
  const expireKey = async () => box.redis.pexpire(await theKey(), 0);
  const FINISHED = { until: 'finished' };

  it("until 'started' can be enqueued again while it runs", async () => {
    const job = await unique({ until: 'started' });
    await start(obey);
    await reaches(job, 'running');
    expect(await unique()).not.to.equal(null);
  });

  it("until 'finished' holds its key through a deploy, a retry and a snooze", async () => {
    const job = await unique(FINISHED);
    const old = await start(obey);
    const expectHeld = async (state) => {
      await reaches(job, state);
      expect([await unique(FINISHED), await unique()], state).to.deep.equal([null, null]);
    };
    await expectHeld('running');
    await old.stop({ timeout: 0 });
    await expectHeld('queued');

    const steps = [fail, () => Promise.reject(new Snooze('3d')), () => {}];
    await start(() => steps.shift()());
    await expectHeld('retrying');
    await client.runNow(job.id);
    await expectHeld('scheduled');
    expect(await box.redis.ttl(await theKey())).to.be.closeTo(4 * 86_400, 60);
    await client.runNow(job.id);
    await expectNoTrace();
  });

  it("until 'finished' frees its key by dying, and its retry leaves the next one's alone", async () => {
    const job = await unique({ ...FINISHED, maxFails: 1 });
    const pool = await start(() => runs.length === 1 && fail());
    await reaches(job, 'dead');
    expect(await enqueuer.enqueueUniqueIn('work', '1h', { n: 1 }, FINISHED)).not.to.equal(null);
    await client.retryDeadJob(job.id);
    await pool.drain();
    expect(runs).to.have.length(2);
    expect(await unique()).to.equal(null);
  });

  it("until 'finished' frees its key when it is deleted between attempts", async () => {
    const job = await unique(FINISHED);
    await start(fail);
    await client.deleteRetryJob(await reaches(job, 'retrying'));
    await expectNoTrace();
  });

  it("until 'finished' retries with the args of a duplicate that came meanwhile", async () => {
    const job = await enqueuer.enqueueUniqueByKey('work', { v: 1 }, 'k', FINISHED);
    await start(({ fails }) => fails === 0 && fail());
    await reaches(job, 'retrying');
    await enqueuer.enqueueUniqueByKey('work', { v: 2 }, 'k', FINISHED);
    expect((await client.retryJobs()).jobs[0].args).to.deep.equal({ v: 2 });
    await client.runNow(job.id);
    await expectNoTrace();
    expect(runs.map(({ args }) => args.v)).to.deep.equal([1, 2]);
  });

  it('with a ttl holds its key no longer, and never frees that of its successor', async () => {
    const held = gate();
    const job = await unique({ ...FINISHED, ttl: '1m' });
    const pool = await start(held.wait);
    await reaches(job, 'running');
    expect(await box.redis.ttl(await theKey())).to.be.within(30, 60);
    await expireKey();
    expect(await enqueuer.enqueueUniqueIn('work', '1h', { n: 1 })).not.to.equal(null);
    held.open();
    await pool.drain();
    expect(await unique()).to.equal(null);
  });

  it("until 'expired' is a throttle, which duplicates do not prolong", async () => {
    const throttled = (ttl) =>
      enqueuer.enqueueUniqueByKey('work', {}, 'k', { until: 'expired', ttl });
    await throttled('1m');
    const pool = await start();
    await pool.drain();
    expect(await throttled('1h')).to.equal(null);
    expect(await box.redis.ttl(await theKey())).to.be.within(30, 60);
    await expireKey();
    await throttled(20);
    await expectNoTrace();
    expect(runs).to.have.length(2);
  });

  it('with debounce takes the due time and args of each duplicate, and runs once', async () => {
    const bounce = (delay, v, debounce) =>
      enqueuer.enqueueUniqueInByKey('work', delay, { v }, 'k', { debounce, keep: '1m' });
    const job = await bounce('1h', 1, true);
    await bounce('2h', 2, false);
    expect(await scoresIn(box, 'scheduled')).to.deep.equal([+job.runAt]);

    const before = await redisNow(box);
    expect(await bounce('3d', 3, true)).to.equal(null);
    const { runAt, args } = await client.job(job.id);
    expect(runAt - 3 * 86_400_000).to.be.within(before, await redisNow(box));
    expect(args).to.deep.equal({ v: 3 });
    expect(await scoresIn(box, 'scheduled')).to.deep.equal([+runAt]);
    expect(await box.redis.ttl(await theKey())).to.be.closeTo(4 * 86_400, 60);

    await start(({ args: { v } }) => v);
    await bounce(1, 4, true);
    expect(await client.result(job.id)).to.equal(4);
    expect(idsOf(runs)).to.deep.equal([job.id]);
  });

  it('with debounce stays in its queue once it is due, and takes the args', async () => {
    await enqueuer.enqueueUniqueByKey('work', { v: 1 }, 'k');
    await enqueuer.enqueueUniqueInByKey('work', '1h', { v: 2 }, 'k', { debounce: true });
    await start();
    await expectNoTrace();
    expect(runs.map(({ args }) => args)).to.deep.equal([{ v: 2 }]);
  });

  it('frees its key after a duplicate of another kind, with other options', async () => {
    await unique();
    expect(await enqueuer.enqueueUniqueByKey('work', {}, { n: 1 }, FINISHED)).to.equal(null);
    await start();
    await expectNoTrace();
  });

  it('of another program frees its key even if it says "fails":0', async () => {
    const key = box.key('unique:work:');
    const record = { name: 'work', id: 'a', t: 1, args: null, fails: 0, unique: true };
    await box.redis.set(key, 1);
    await box.redis.lpush(box.key('jobs:work'), JSON.stringify({ ...record, unique_key: key }));
    await start();
    await until(() => runs.length === 1);
    await expectNoTrace();
  });
});
