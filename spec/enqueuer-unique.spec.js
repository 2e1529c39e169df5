import { expect } from 'chai';
import { expectRefusal, keysIn, times, workOff } from './support/facts.js';
import { gate, sandbox, until } from './support/index.js';

const DAY = 86_400_000;

describe('unique jobs', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  async function runs(name) {
    const seen = [];
    await workOff(box.pool().job(name, ({ id, args }) => seen.push({ id, args })));
    return seen;
  }

  describe('by args', () => {
    it('refuse a duplicate, with its keys in any order at any depth', async () => {
      const job = await enqueuer.enqueueUnique('sync', { a: 1, b: [{ c: 1, d: 2 }] });
      expect(await enqueuer.enqueueUnique('sync', { b: [{ d: 2, c: 1 }], a: 1 })).to.equal(null);
      expect(await runs('sync')).to.eql([{ id: job.id, args: job.args }]);
      expect(await keysIn(box, 'unique:*')).to.eql([]);
    });

    it('tell names, args and plain jobs apart', async () => {
      const jobs = await Promise.all([
        enqueuer.enqueue('sync', { id: 7 }),
        enqueuer.enqueueUnique('sync', { id: 7 }),
        enqueuer.enqueueUnique('sync', { id: '7' }),
        enqueuer.enqueueUnique('other', { id: 7 }),
        enqueuer.enqueue('sync', { id: 7 }),
      ]);
      expect(jobs).not.to.include(null);
    });

    it('are one job, whether queued or scheduled', async () => {
      await enqueuer.enqueueUniqueIn('sync', '1h', { n: 1 });
      await enqueuer.enqueueUnique('sync', { n: 2 });
      expect(await enqueuer.enqueueUnique('sync', { n: 1 })).to.equal(null);
      expect(await enqueuer.enqueueUniqueIn('sync', '1h', { n: 2 })).to.equal(null);
    });

    it('stay unique when they move from scheduled to their queue', async () => {
      await enqueuer.enqueueUniqueIn('sync', 0);
      await workOff(box.pool().job('other', () => {}));
      expect(await box.jobsIn('jobs:sync')).to.have.length(1);
      expect(await enqueuer.enqueueUnique('sync')).to.equal(null);
    });

    it('are stored once when many producers race', async () => {
      const jobs = await Promise.all(times(8, () => box.enqueuer().enqueueUnique('sync')));
      expect(jobs.filter(Boolean)).to.have.length(1);
      expect(await box.jobsIn('jobs:sync')).to.have.length(1);
    });

    it("are refused, and take no key, if their queue's key is no list", async () => {
      await box.redis.set(box.key('jobs:sync'), 'no list');
      await expectRefusal(enqueuer.enqueueUnique('sync'), 'WRONGTYPE', 'NOT_STORED');
      expect(await keysIn(box, 'unique:*')).to.eql([]);
    });

    it('hold the key until 24 hours after they are due', async () => {
      await enqueuer.enqueueUnique('now');
      await enqueuer.enqueueUniqueIn('later', '3d');
      expect(await box.redis.pttl(box.key('unique:now:'))).to.be.within(DAY - 20_000, DAY);
      expect(await box.redis.pttl(box.key('unique:later:'))).to.be.closeTo(4 * DAY, 20_000);
    });

    it('free the key as they start', async () => {
      const held = gate();
      await enqueuer.enqueueUnique('sync');
      await box.pool().job('sync', held.wait).start();
      await until(() => held.waiting === 1);
      expect(await enqueuer.enqueueUnique('sync')).not.to.equal(null);
    });

    it("leave a newer job's key alone when they are retried", async () => {
      await enqueuer.enqueueUnique('sync');
      const attempts = [];
      const pool = box.pool().job('sync', { backoff: () => 0 }, async ({ fails }) => {
        attempts.push(fails);
        if (fails > 0) return;
        await enqueuer.enqueueUniqueIn('sync', '1h');
        throw new Error('once');
      });
      await workOff(pool);
      expect(attempts).to.eql([0, 1]);
      expect(await enqueuer.enqueueUnique('sync')).to.equal(null);
    });

    it('free the key when they are deleted', async () => {
      const client = box.client();
      await client.deleteScheduledJob(await enqueuer.enqueueUniqueIn('sync', '1h', { n: 1 }));
      await enqueuer.enqueueUniqueByKey('sync', { n: 2 }, 'k');
      await client.clearQueue('sync');
      expect(await keysIn(box, 'unique:*')).to.eql([]);
    });
  });

  describe('by key', () => {
    const now = (args, key) => enqueuer.enqueueUniqueByKey('sync', args, key);
    const delayed = (args, key) => enqueuer.enqueueUniqueInByKey('sync', 0, args, key);

    for (const [when, first, second] of [
      ['both are queued', now, now],
      ['both are delayed', delayed, delayed],
      ['the first is delayed', delayed, now],
      ['the second is delayed', now, delayed],
    ]) {
      it(`run once, with the first id and the last args, when ${when}`, async () => {
        const { id } = await first({ v: 1 }, { account: 5, kind: 'full' });
        expect(await second({ v: 2 }, { kind: 'full', account: 5 })).to.equal(null);
        expect(await runs('sync')).to.eql([{ id, args: { v: 2 } }]);
        expect(await keysIn(box, '*:inprogress')).to.eql([]);
        expect(await keysIn(box, 'unique:*')).to.eql([]);
      });
    }

    it('take a string for a key, and tell keys apart', async () => {
      await Promise.all([now({ v: 1 }, 'a'), now({ v: 2 }, 'b'), now({ v: 3 }, 'a')]);
      expect((await runs('sync')).map(({ args }) => args.v)).to.eql([3, 2]);
    });

    it("keep the first job's due time", async () => {
      const { id, runAt } = await enqueuer.enqueueUniqueInByKey('sync', '1h', { v: 1 }, 'k');
      await enqueuer.enqueueUniqueInByKey('sync', '2h', { v: 2 }, 'k');
      await now({ v: 3 }, 'k');
      const { jobs } = await box.client().scheduledJobs();
      expect(jobs).to.have.length(1);
      expect(jobs[0]).to.deep.include({ id, runAt, args: { v: 3 } });
    });

    it('are listed with the args that they will run with', async () => {
      await Promise.all([now({ v: 1 }, 'k'), now({ v: 2 }, 'k')]);
      expect((await box.client().queuedJobs('sync')).jobs[0].args).to.eql({ v: 2 });
    });

    it('keep the last args through retries and death', async () => {
      await Promise.all([now({ v: 1 }, 'k'), now({ v: 2 }, 'k')]);
      const seen = [];
      const pool = box.pool().job('sync', { maxFails: 2, backoff: () => 0 }, ({ args }) => {
        seen.push(args.v);
        throw new Error('always');
      });
      await workOff(pool);
      expect(seen).to.eql([2, 2]);
      expect((await box.jobsIn('dead'))[0].args).to.eql({ v: 2 });
    });

    it('make a new job of an update that comes once the first has started', async () => {
      const held = gate();
      const seen = [];
      const pool = box.pool({ concurrency: 1 }).job('sync', async ({ args }) => {
        await held.wait();
        seen.push(args.v);
      });
      await now({ v: 1 }, 'k');
      await pool.start();
      await until(() => held.waiting === 1);
      await now({ v: 2 }, 'k');
      held.open();
      await pool.drain();
      expect(seen).to.eql([1, 2]);
    });
  });
});
