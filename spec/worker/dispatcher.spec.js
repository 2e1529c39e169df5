import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { times, workOff } from '../support/facts.js';
import { gate, sandbox, startServer, until } from '../support/index.js';

/** With this, only a wake-up can start a job before the spec times out. */
const NO_POLLING = { pollInterval: '1h' };

describe('claiming jobs', () => {
  let box, enqueuer, client;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
    client = box.client();
  });

  const fill = (count) => enqueuer.enqueueMany(times(count, (n) => ({ name: 'a', args: { n } })));

  /** A started pool that has found nothing to do, and listens for wake-ups. */
  async function idle(pool) {
    const listeners = async () => (await box.redis.pubsub('CHANNELS', box.key('wake:*'))).length;
    const before = await listeners();
    await pool.start();
    await until(async () => (await listeners()) > before);
    await pool.drain();
    return pool;
  }

  it('takes no more jobs than it has free slots', async () => {
    const held = gate();
    await fill(10);
    await box.pool({ concurrency: 3 }).job('a', held.wait).start();
    await until(() => held.waiting === 3);
    expect(await box.jobsIn('jobs:a')).to.have.length(7);
  });

  it('keeps the other slots going while one job is slow', async () => {
    const held = gate();
    const handler = sinon.spy(({ args }) => args.n === 0 && held.wait());
    await fill(50);
    await box.pool({ concurrency: 2 }).job('a', handler).start();
    await until(() => handler.callCount === 50);
    expect(held.waiting).to.equal(1);
  });

  it('runs each job once across pools', async () => {
    const ran = [];
    const handler = async ({ args }) => ran.push(await sleep(args.n % 3, args.n));
    await fill(600);
    await Promise.all(times(3, () => workOff(box.pool().job('a', handler))));
    expect(ran.sort((a, b) => a - b)).to.eql(times(600, (n) => n));
  });

  it('starves neither timers nor I/O while it is busy with instant jobs', async () => {
    let count = 0;
    await fill(30_000);
    const pool = box.pool().job('a', () => void count++);
    await pool.start();
    await until(() => count > 0, { interval: 1 });
    await sleep(1);
    await stat('.');
    expect(count).to.be.below(30_000);
  });

  describe('with maxConcurrency', () => {
    it('holds the limit across pools, and uses all of it', async () => {
      const held = gate();
      let [running, most, done] = [0, 0, 0];
      const handler = async () => {
        most = Math.max(most, ++running);
        await held.wait();
        await sleep(1);
        running--;
        done++;
      };
      const limited = () => box.pool({ ...NO_POLLING, concurrency: 2 });
      for (let n = 0; n < 3; n++) await idle(limited().job('a', { maxConcurrency: 3 }, handler));
      await fill(100);
      await until(() => held.waiting === 3);
      held.open();
      await until(() => done === 100);
      expect(most).to.equal(3);
    });

    const fail = () => Promise.reject(new Error('boom'));
    for (const [ending, options, end] of [
      ['succeeds', {}, () => {}],
      ['is retried', {}, fail],
      ['dies', { maxFails: 1 }, fail],
      ['skips the dead set', { maxFails: 1, skipDead: true }, fail],
      ['has a backoff that throws', { backoff: () => null.delay }, fail],
    ]) {
      it(`wakes another pool for the slot of a job that ${ending}`, async () => {
        const held = gate();
        const limit = { ...options, maxConcurrency: 1 };
        await fill(2);
        const first = box.pool(NO_POLLING).job('a', limit, () => held.wait().then(end));
        await first.start();
        await until(() => held.waiting === 1);
        const next = sinon.spy();
        await idle(box.pool(NO_POLLING).job('a', limit, next));
        expect(next.called).to.equal(false);

        first.stop();
        held.open();
        await until(() => next.called);
        expect(next.firstCall.args[0].args).to.eql({ n: 1 });
      });
    }

    it('frees the slot of a record that is no job', async () => {
      const handler = sinon.spy();
      await box.redis.lpush(box.key('jobs:a'), 'not json');
      await fill(1);
      await box.pool(NO_POLLING).job('a', { maxConcurrency: 1 }, handler).start();
      await until(() => handler.called);
    });

    it('follows a limit that a Client raises or lifts', async () => {
      const held = gate();
      await box.pool(NO_POLLING).job('a', { maxConcurrency: 1 }, held.wait).start();
      await fill(5);
      await until(() => held.waiting === 1);
      await client.setMaxConcurrency('a', 3);
      await until(() => held.waiting === 3);
      await client.setMaxConcurrency('a', 0);
      await until(() => held.waiting === 5);
    });

    it('takes the limit of the pool that started last', async () => {
      await client.setMaxConcurrency('a', 7);
      await workOff(box.pool().job('a', () => {}));
      expect((await client.queues())[0].maxConcurrency).to.equal(0);
    });
  });

  describe('when paused', () => {
    it('lets running jobs finish, claims no more, and is woken by resume', async () => {
      const held = gate();
      const handler = sinon.spy(held.wait);
      const pool = await idle(box.pool({ ...NO_POLLING, concurrency: 1 }).job('a', handler));
      await fill(3);
      await until(() => held.waiting === 1);
      await client.pause('a');
      held.open();
      await pool.drain();
      expect(handler.callCount).to.equal(1);

      await client.resume('a');
      await until(() => handler.callCount === 3);
    });
  });

  describe('when idle', () => {
    it('is woken by each new job, of whatever kind', async () => {
      const handler = sinon.stub();
      handler.onCall(3).throws();
      await idle(box.pool(NO_POLLING).job('a', { maxFails: 1 }, handler));
      const causes = [
        () => enqueuer.enqueue('a'),
        () => enqueuer.enqueueUnique('a'),
        () => enqueuer.enqueueIn('a', 10),
        async () => client.runNow(await enqueuer.enqueueIn('a', '1h')),
        () => until(() => client.retryAllDeadJobs()),
      ];
      for (const [index, cause] of causes.entries()) {
        await cause();
        await until(() => handler.callCount === index + 1);
      }
    });

    it('is woken even if the pools that heard first are full', async () => {
      const held = gate();
      const pool = () => box.pool({ ...NO_POLLING, concurrency: 1 });
      for (let n = 0; n < 4; n++) await idle(pool().job('a', held.wait).job('b', held.wait));
      await enqueuer.enqueueMany(times(3, () => ({ name: 'b' })));
      await until(() => held.waiting === 3);
      await fill(1);
      await until(() => held.waiting === 4);
    });

    it('finds a job that came with no wake-up, by polling', async () => {
      const handler = sinon.spy();
      await idle(box.pool({ pollInterval: 20 }).job('a', handler));
      await box.redis.lpush(box.key('jobs:a'), '{"name":"a","id":"1","t":1,"args":null}');
      await until(() => handler.called);
    });

    it('makes a handful of calls a second, with 500 slots and 50 names', async () => {
      box = await sandbox({ server: await startServer() });
      const pool = box.pool({ concurrency: 500 });
      times(50, (n) => pool.job(`job_${n}`, () => {}));
      await idle(pool);

      await box.redis.config('RESETSTAT');
      const since = performance.now();
      await sleep(1500);
      const stats = await box.redis.info('commandstats');
      const calls = Number(/cmdstat_evalsha:calls=(\d+)/.exec(stats)[1]);
      expect(calls / ((performance.now() - since) / 1000)).to.be.below(10);
    });
  });
});
