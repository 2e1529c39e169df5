import { expect } from 'chai';
import { expectRefusal, keysIn, redisNow, scoresIn, times, workOff } from './support/facts.js';
import { sandbox, startServer } from './support/index.js';

describe('Enqueuer', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });
  const numbersIn = async (place) => (await box.jobsIn(place)).map(({ args }) => args.n);

  describe('enqueue', () => {
    it('stores the job, and resolves to it', async () => {
      const before = await redisNow(box);
      const job = await enqueuer.enqueue('mail', { to: 'a@example.com' });

      expect(job).to.deep.include({ name: 'mail', args: { to: 'a@example.com' } });
      expect(job.id).to.match(/^[0-9a-f]{24}$/);
      expect(job.enqueuedAt.getTime()).to.be.within(before - 999, await redisNow(box));
      const [stored] = await box.jobsIn('jobs:mail');
      expect(stored).to.deep.include({ name: 'mail', id: job.id, args: job.args });
      expect(await box.redis.smembers(box.key('known_jobs'))).to.eql(['mail']);
    });

    it('leaves one list entry, and nothing else', async () => {
      await enqueuer.enqueue('mail');
      await enqueuer.close();
      expect(await keysIn(box)).to.eql(['jobs:mail', 'known_jobs']);
    });

    it('stores a Date as ISO text, and drops undefined properties', async () => {
      await enqueuer.enqueue('mail', { at: new Date(0), cc: undefined });
      const [{ args }] = await box.jobsIn('jobs:mail');
      expect(args).to.eql({ at: '1970-01-01T00:00:00.000Z' });
    });

    it('stores the args as they were at the call', async () => {
      const args = { n: 1 };
      const pending = enqueuer.enqueue('mail', args);
      args.n = 2;
      await pending;
      expect(await numbersIn('jobs:mail')).to.eql([1]);
    });

    it('takes any name without a comma, now or delayed', async () => {
      const names = ['a:b', 'Zoë 😀', 'say "hi"\\', 'two\nlines', '__proto__', '*', 'lock', '%s'];
      const ran = [];
      const pool = box.pool();
      for (const name of names) {
        pool.job(name, (job) => ran.push(job.name));
        await enqueuer.enqueue(name);
        await enqueuer.enqueueIn(name, 0);
        await enqueuer.enqueueUniqueIn(name, 0);
      }
      await workOff(pool);
      expect(ran).to.have.members([...names, ...names, ...names]);
    });
  });

  describe('enqueueIn and enqueueAt', () => {
    it("schedule by Redis's clock, to the millisecond", async () => {
      const before = await redisNow(box);
      const { id, runAt } = await enqueuer.enqueueIn('mail', '1h30m', { n: 1 });

      expect(runAt - 5_400_000).to.be.within(before, await redisNow(box));
      expect(await scoresIn(box, 'scheduled')).to.eql([runAt.getTime()]);
      expect((await box.jobsIn('scheduled'))[0]).to.deep.include({ id, args: { n: 1 } });
      expect(await box.jobsIn('jobs:mail')).to.eql([]);
      expect(await box.redis.smembers(box.key('known_jobs'))).to.eql(['mail']);
    });

    it('keep a date exactly, however far off', async () => {
      const dates = [new Date('2100-01-01T00:00:00.001Z'), new Date('4999-12-31T23:59:59.999Z')];
      for (const at of dates) expect((await enqueuer.enqueueAt('mail', at)).runAt).to.eql(at);
      expect(await scoresIn(box, 'scheduled')).to.eql(dates.map(Number));
    });

    it('run a job at once if its date has passed', async () => {
      await enqueuer.enqueueAt('mail', new Date(0), { n: 1 });
      const ran = [];
      await workOff(box.pool().job('mail', ({ args }) => ran.push(args.n)));
      expect(ran).to.eql([1]);
    });

    it('round up with wholeSeconds', async () => {
      const whole = box.enqueuer({ wholeSeconds: true });
      const { runAt } = await whole.enqueueAt('mail', new Date('2100-01-01T00:00:00.001Z'));
      expect(runAt).to.eql(new Date('2100-01-01T00:00:01Z'));
      await whole.enqueueIn('mail', '1h1ms');
      expect((await scoresIn(box, 'scheduled')).map((ms) => ms % 1000)).to.eql([0, 0]);
    });
  });

  describe('enqueueMany', () => {
    it('takes every kind of job, and resolves to them in order', async () => {
      const at = new Date('2100-01-01');
      const jobs = await enqueuer.enqueueMany([
        { name: 'a', args: { n: 0 } },
        { name: 'b', args: { n: 1 }, delay: '1h' },
        { name: 'a', args: { n: 2 }, at },
        { name: 'a', args: { n: 3 }, unique: true },
        { name: 'a', args: { n: 3 }, unique: true },
        { name: 'b', args: { n: 5 }, key: 'k', delay: '2h' },
        { name: 'b', args: { n: 6 }, key: 'k' },
      ]);
      expect(jobs.map((job) => job && job.args.n)).to.eql([0, 1, 2, 3, null, 5, null]);
      expect(jobs[2].runAt).to.eql(at);
      expect(await numbersIn('jobs:a')).to.eql([0, 3]);
      expect(await numbersIn('scheduled')).to.eql([1, 6, 2]);
    });

    it('resolves to nothing for nothing', async () => {
      expect(await enqueuer.enqueueMany([])).to.eql([]);
    });

    it('stores more jobs than Lua can unpack, in order', async () => {
      await enqueuer.enqueueMany(times(10_000, (n) => ({ name: 'a', args: { n } })));
      expect(await numbersIn('jobs:a')).to.eql(times(10_000, (n) => n));
    });

    it('stores none if any is bad, and says which', async () => {
      for (const [bad, cause] of [
        [{ name: 'a', args: { n: NaN } }, 'jobs[1] ("a"): args.n is NaN'],
        [{ args: {} }, 'jobs[1]: the name must be a string'],
        [{ name: 'a', dely: '5m' }, 'Did you mean "delay"?'],
        [{ name: 'a', delay: '5m', at: new Date() }, 'delay or at, not both'],
        ['a', 'jobs[1]: it must be { name, args }'],
      ]) {
        await expectRefusal(enqueuer.enqueueMany([{ name: 'a' }, bad]), cause);
      }
      await expectRefusal(enqueuer.enqueueMany({ name: 'a' }), 'takes an array');
      await enqueuer.close();
      expect(await keysIn(box)).to.eql([]);
    });
  });

  describe('enqueues of one tick', () => {
    it('share one write', async () => {
      const own = await sandbox({ server: await startServer() });
      const producer = own.enqueuer();
      await producer.enqueue('warm_up');
      await own.redis.config('RESETSTAT');
      await Promise.all(
        times(100, (n) => (n % 2 ? producer.enqueue('a') : producer.enqueueIn('b', '1h'))),
      );
      const stats = await own.redis.info('commandstats');
      expect(stats.match(/cmdstat_eval\w*:calls=\d+/g)).to.eql(['cmdstat_evalsha:calls=1']);
    });

    it('keep their order, whatever their kinds', async () => {
      const kinds = [
        (n) => enqueuer.enqueue('a', { n }),
        (n) => enqueuer.enqueueUnique('a', { n }),
        (n) => enqueuer.enqueueMany([{ name: 'a', args: { n } }]),
        (n) => enqueuer.enqueueUniqueByKey('a', { n }, { n }),
      ];
      await Promise.all(times(1200, (n) => kinds[n % 4](n)));
      expect(await numbersIn('jobs:a')).to.eql(times(1200, (n) => n));
    });

    it('keep their order when they are due at the same time', async () => {
      const at = new Date('2100-01-01');
      await Promise.all(times(9000, (n) => enqueuer.enqueueAt('a', at, { n })));
      expect(await numbersIn('scheduled')).to.eql(times(9000, (n) => n));
    });

    it('are not failed by a bad one among them', async () => {
      await box.redis.set(box.key('jobs:taken'), 'no list');
      const results = await Promise.allSettled([
        enqueuer.enqueue('a', { n: 1 }),
        enqueuer.enqueue('a', { n: NaN }),
        enqueuer.enqueue('taken'),
        enqueuer.enqueue('a', { n: 2 }),
      ]);
      const codes = results.map(({ reason }) => reason?.code);
      expect(codes).to.eql([undefined, 'INVALID_ARGUMENT', 'NOT_STORED', undefined]);
      expect(await numbersIn('jobs:a')).to.eql([1, 2]);
    });
  });

  describe('close', () => {
    it('waits for pending enqueues', async () => {
      let isSettled = false;
      enqueuer.enqueue('a', { n: 1 }).then(() => (isSettled = true));
      await enqueuer.close();
      expect(isSettled).to.equal(true);
      expect(await numbersIn('jobs:a')).to.eql([1]);
    });

    it('refuses later ones, also when it comes by disposal', async () => {
      await enqueuer[Symbol.asyncDispose]();
      await expectRefusal(enqueuer.enqueue('a'), 'closed', 'INVALID_STATE');
      await expectRefusal(enqueuer.enqueueMany([{ name: 'a' }]), 'closed', 'INVALID_STATE');
    });
  });
});
