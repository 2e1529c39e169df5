import { expect } from 'chai';
import { expectRefusal, redisNow, scoresIn, times } from '../support/facts.js';
import { gate, until } from '../support/index.js';
import { AT_ONCE, fail, idsOf, MUCH_LATER, obey, workshop } from './helpers.js';

describe('the options of one job:', () => {
  let box, client, enqueuer, runs, start, reaches, expectNoTrace;
  beforeEach(async () => {
    ({ box, client, enqueuer, runs, start, reaches, expectNoTrace } = await workshop());
  });

  it('maxFails overrides that of the name, upwards and downwards', async () => {
    const jobs = await enqueuer.enqueueMany(
      [1, undefined, 3].map((maxFails) => ({ name: 'work', maxFails })),
    );
    await start(fail, { maxFails: 2, backoff: AT_ONCE });
    const dead = await Promise.all(jobs.map((job) => reaches(job, 'dead')));
    expect(dead.map(({ fails }) => fails)).to.deep.equal([1, 2, 3]);
  });

  it('backoff overrides that of the name, even a function', async () => {
    const before = await redisNow(box);
    const job = await enqueuer.enqueue('work', {}, { backoff: MUCH_LATER });
    await start(fail, { backoff: () => 0 });
    await reaches(job, 'retrying');
    const [due] = await scoresIn(box, 'retry');
    expect(due - 3_600_000).to.be.within(before, await redisNow(box));
  });

  it('meta reaches every attempt and the listings, and is empty by default', async () => {
    const meta = { tenant: 'a"b\\ é 😀', '': '' };
    const job = await enqueuer.enqueueIn('work', 0, {}, { meta, maxFails: 2 });
    await enqueuer.enqueue('work', {}, { maxFails: 1 });
    await start(fail, { backoff: AT_ONCE });
    expect((await reaches(job, 'dead')).meta).to.deep.equal(meta);
    expect(runs.map((run) => run.meta)).to.have.deep.members([{}, meta, meta]);
  });

  it('none is stored with a job that has none', async () => {
    await enqueuer.enqueue('work', {}, { meta: {}, keep: undefined });
    expect((await box.jobsIn('jobs:work'))[0]).to.have.all.keys('name', 'id', 't', 'args');
  });

  describe('deadline', () => {
    it('sends a late job to dead without running it, even with skipDead', async () => {
      const deadline = new Date(1000);
      const job = await enqueuer.enqueue('work', {}, { deadline });
      await start(undefined, { skipDead: true });
      expect(await reaches(job, 'dead')).to.deep.include({
        error: 'Its deadline, 1970-01-01T00:00:01.000Z, has passed.',
        fails: 0,
        deadline,
      });
      expect(runs).to.deep.equal([]);
    });

    it('aborts a running job, no earlier than it says, and allows no retry', async () => {
      let abortedAt;
      await start((job) => obey(job).finally(() => (abortedAt = Date.now())), { timeout: '1h' });
      // A busy machine can miss the deadline altogether.
      const { id, deadline } = await until(async () => {
        const deadline = new Date(Date.now() + 100);
        const status = await reaches(await enqueuer.enqueue('work', {}, { deadline }), 'dead');
        return runs.length > 0 && status;
      });
      expect(idsOf(runs)).to.deep.equal([id]);
      expect(runs[0].signal.reason.code).to.equal('DEADLINE_PASSED');
      expect(abortedAt).to.be.at.least(deadline - 2);
    });

    it('leaves a job alone whose deadline is too far off for a timer', async () => {
      await enqueuer.enqueue('work', {}, { deadline: new Date('2200-01-01') });
      const pool = await start(() => new Promise((resolve) => setTimeout(resolve, 10)));
      await pool.drain();
      expect(runs[0].signal.aborted).to.equal(false);
      await expectNoTrace();
    });

    it('is dropped when an operator retries the job that missed it', async () => {
      const job = await enqueuer.enqueue('work', {}, { deadline: new Date(0) });
      const pool = await start();
      await client.retryDeadJob(await reaches(job, 'dead'));
      await pool.drain();
      expect(idsOf(runs)).to.deep.equal([job.id]);
    });
  });

  describe('id', () => {
    const id = 'order "7" \\ é*';
    const again = (options) => enqueuer.enqueue('other', { n: 2 }, { id, ...options });

    it('is taken under any name while its job is anywhere, and free when it is gone', async () => {
      const held = gate();
      const job = await enqueuer.enqueueIn('work', '1h', { n: 1 }, { id, maxFails: 2 });
      expect(job.id).to.equal(id);
      const steps = {
        scheduled: () => {},
        queued: () => client.runNow(id),
        running: () => start(() => held.wait().then(fail)),
        retrying: () => held.open(),
        dead: () => client.runNow(id),
      };
      for (const [state, step] of Object.entries(steps)) {
        await step();
        expect((await reaches(job, state)).args).to.deep.equal({ n: 1 });
        expect(await again(), state).to.equal(null);
      }
      await client.deleteDeadJob(id);
      await expectNoTrace();
      expect(await again()).to.include({ id });
    });

    it('is free once its job has succeeded, or has been dropped by skipDead', async () => {
      const pool = await start(({ args }) => args.bad && fail(), { maxFails: 1, skipDead: true });
      for (const bad of [false, true, false]) {
        await enqueuer.enqueue('work', { bad }, { id });
        await pool.drain();
      }
      expect(runs).to.have.length(3);
      await expectNoTrace();
    });

    it('stays taken for as long as the record is kept', async () => {
      await enqueuer.enqueue('work', {}, { id, keep: '1h' });
      await (await start()).drain();
      expect(await again()).to.equal(null);
      await box.redis.pexpire(box.key(`job:${id}`), 0);
      expect(await again()).to.include({ id });
    });

    it('goes to one of many producers, and to the first in one call', async () => {
      const twice = [1, 2].map((n) => ({ name: 'work', args: { n }, id }));
      const results = await Promise.all(times(4, () => box.enqueuer().enqueueMany(twice)));
      expect(results.flat().filter(Boolean)).to.have.length(1);
      expect((await box.jobsIn('jobs:work')).map(({ args }) => args)).to.deep.equal([{ n: 1 }]);
    });

    it('is not mistaken for a duplicate when the reply to its enqueue is lost', async () => {
      const proxy = await box.proxy();
      const lost = proxy.dropReply('"operations"');
      const job = await box.enqueuer({ redis: proxy.url }).enqueue('work', {}, { id });
      await lost;
      expect(job).to.include({ id });
      expect(await box.jobsIn('jobs:work')).to.have.length(1);
    });

    it('is not taken by a duplicate of a unique job, and takes no unique key as one', async () => {
      await enqueuer.enqueueUnique('work', { n: 1 }, { id: 'a' });
      expect(await enqueuer.enqueueUnique('work', { n: 1 }, { id: 'b' })).to.equal(null);
      expect(await enqueuer.enqueueUnique('work', { n: 2 }, { id: 'a' })).to.equal(null);
      expect(await enqueuer.enqueueUnique('work', { n: 2 }, { id: 'b' })).to.include({ id: 'b' });
    });
  });

  it('a bad one is refused with its cause, and nothing is stored', async () => {
    const refusals = [
      [{ maxFails: 0 }, 'maxFails must be a whole number from 1'],
      [{ backoff: () => 5 }, 'backoff'],
      [{ timeout: 0 }, 'timeout must be at least 1ms'],
      [{ timeout: '30d' }, 'timeout must be at most 24d'],
      [{ deadline: 5 }, 'deadline must be a valid Date'],
      [{ deadline: new Date(NaN) }, 'deadline must be a valid Date'],
      [{ meta: { n: 1 } }, 'meta "n" must be a string, not 1'],
      [{ meta: new Map() }, 'meta must be a plain object'],
      [{ id: '' }, 'id must be a string that is not empty'],
      [{ id: 7 }, 'id must be a string'],
      [{ id: '\ud800' }, 'is not valid Unicode'],
      [{ keep: true }, 'keep is true, which is not a duration'],
      [{ keep: 0 }, 'keep must be at least 1ms'],
      [{ concurrencyKey: 7 }, 'concurrencyKey must be a string'],
      [{ concurencyKey: 'a' }, 'Did you mean "concurrencyKey"?'],
      [{ until: 'finished' }, 'until is only for unique jobs'],
      [{ ttl: '1m' }, 'ttl is only for unique jobs'],
      [{ debounce: true }, 'debounce is only for delayed by-key jobs'],
    ];
    for (const [options, text] of refusals) {
      await expectRefusal(enqueuer.enqueue('work', {}, options), text);
    }
    await expectRefusal(enqueuer.enqueueUnique('work', {}, { until: 'expired' }), 'needs a ttl');
    await expectRefusal(enqueuer.enqueueUnique('work', {}, { until: 'finish' }), '"finished"');
    await expectNoTrace();
  });
});
