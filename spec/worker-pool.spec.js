import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { WorkerPool } from 'craftwork';
import sinon from 'sinon';
import { expectRefusal, keysIn, times, workOff } from './support/facts.js';
import { gate, sandbox, until } from './support/index.js';

const noop = () => {};

describe('WorkerPool', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  const fill = (count) => enqueuer.enqueueMany(times(count, (n) => ({ name: 'a', args: { n } })));
  const poolIds = () => box.redis.smembers(box.key('worker_pools'));

  describe('registration', () => {
    it('refuses bad pool options, and names the nearest valid one', async () => {
      for (const [options, cause] of [
        [{ concurency: 5 }, 'unknown option "concurency". Did you mean "concurrency"?'],
        [{ concurrency: 0 }, 'not 0. The nearest valid value is 1.'],
        [{ concurrency: '5' }, 'concurrency must be a whole number'],
        [{ strictPriority: 1 }, 'must be true or false'],
        [{ deadAfter: 10 }, 'deadAfter must be at least 100ms'],
        [{ shutdownTimeout: '30d' }, 'shutdownTimeout must be at most 24d'],
        [{ pollInterval: 'often' }, 'not a duration'],
      ]) {
        await expectRefusal(() => box.pool(options), cause);
      }
      await expectRefusal(() => new WorkerPool({}, box.options), 'the context must be a class');
    });

    it('refuses bad job options', async () => {
      for (const [options, cause] of [
        [{ maxConcurency: 1 }, 'Job "a": unknown option "maxConcurency". Did you mean "maxConc'],
        [{ priority: 100_001 }, 'The nearest valid value is 100000.'],
        [{ maxFails: 0 }, 'The nearest valid value is 1.'],
        [{ maxConcurrency: -1 }, 'The nearest valid value is 0.'],
        [{ middleware: [noop, 7] }, 'middleware[1] must be a function'],
        [{ backoff: '5s' }, `a rule such as { type: 'fixed', delay: "5s" }`],
        [{ backoff: { type: 'exponental', delay: 1 } }, 'Did you mean "exponential"?'],
        [{ backoff: { type: 'fixed' } }, 'delay is missing'],
        [{ backoff: { type: 'fixed', delay: 1, jitter: 2 } }, 'jitter must be a number from 0'],
      ]) {
        await expectRefusal(() => box.pool().job('a', options, noop), cause);
      }
    });

    it('refuses a bad name, a name given twice, and what is no function', async () => {
      const pool = box.pool().job('a', noop);
      await expectRefusal(() => pool.job('a', noop), 'Job "a" is registered twice.');
      await expectRefusal(() => pool.job('a,b', noop), 'holds a comma');
      await expectRefusal(() => pool.job('b', { priority: 2 }), 'the handler must be a function');
      await expectRefusal(() => pool.middleware(undefined), 'must be a function');
    });

    it('is closed while the pool runs', async () => {
      const pool = await workOff(box.pool());
      for (const register of [
        () => pool.job('a', noop),
        () => pool.middleware(noop),
        () => pool.periodicallyEnqueue('@daily', 'a'),
      ]) {
        await expectRefusal(register, 'before start()', 'INVALID_STATE');
      }
    });
  });

  describe('start', () => {
    it('registers the pool once, however often it is called', async () => {
      const pool = box.pool().job('a', noop);
      await Promise.all([pool.start(), pool.start()]);
      await pool.start();
      expect(await poolIds()).to.have.length(1);
    });

    it('works again after a stop, even one that is under way', async () => {
      const handler = sinon.spy();
      const pool = await workOff(box.pool().job('a', handler));
      pool.stop();
      await pool.start();
      await fill(1);
      await until(() => handler.called);
      expect(await poolIds()).to.have.length(1);
    });
  });

  describe('stop', () => {
    it('waits for running jobs, starts no others, and leaves nothing behind', async () => {
      const held = gate();
      const handler = sinon.spy(held.wait);
      await fill(5);
      const pool = box.pool({ concurrency: 2 }).job('a', handler);
      await pool.start();
      await until(() => held.waiting === 2);
      const stopped = pool.stop();
      held.open();
      await stopped;

      expect(handler.callCount).to.equal(2);
      expect(await box.jobsIn('jobs:a')).to.have.length(3);
      expect(await keysIn(box, 'worker*')).to.eql([]);
      expect(box.logger.lines).to.eql([]);
    });

    it('aborts handlers after the timeout, and puts their jobs back in front, unfailed', async () => {
      const signals = [];
      await fill(4);
      const pool = box.pool({ concurrency: 2 }).job('a', async ({ signal }) => {
        signals.push(signal);
        await once(signal, 'abort');
        signal.throwIfAborted();
      });
      await pool.start();
      await until(() => signals.length === 2);
      await pool.stop({ timeout: 10 });

      expect(signals.map(({ reason }) => reason.code)).to.eql(['SHUTDOWN', 'SHUTDOWN']);
      const waiting = (await box.jobsIn('jobs:a')).map(({ args, fails }) => [args.n, fails]);
      expect(waiting).to.eql(times(4, (n) => [n, undefined]));
    });

    it('has the last word after start, stop, start, stop in one tick', async () => {
      const pool = box.pool().job('a', noop);
      await Promise.all([pool.start(), pool.stop(), pool.start(), pool.stop()]);
      expect(await poolIds()).to.eql([]);
    });

    it('is harmless before a start, during one, twice, or by disposal', async () => {
      const pool = box.pool().job('a', noop);
      await pool.stop();
      await Promise.all([pool.start(), pool.stop(), pool.stop()]);
      expect(await poolIds()).to.eql([]);
      await pool.start();
      await pool[Symbol.asyncDispose]();
      expect(await poolIds()).to.eql([]);
    });
  });

  describe('run', () => {
    it('resolves after stop(), and takes its signal handlers off', async () => {
      const listeners = () => ['SIGINT', 'SIGTERM'].map((name) => process.listenerCount(name));
      const before = listeners();
      const pool = box.pool().job('a', noop);
      const running = pool.run();
      await until(async () => (await poolIds()).length === 1);
      expect(listeners()).to.eql(before.map((count) => count + 1));
      await pool.stop();
      await running;
      expect(listeners()).to.eql(before);
    });

    it('finishes only the running jobs of 10,000 on SIGTERM, and lets the process exit', async () => {
      await fill(10_000);
      const child = box.fork(new URL('fixtures/run-pool.js', import.meta.url));
      await until(async () => (await box.redis.get(box.key('jobs:a:lock'))) === '3');
      expect(await child.kill('SIGTERM')).to.eql({ code: 0, signal: null });
      expect(child).to.include({ stdout: 'stopped\n', stderr: '' });
      expect(await box.redis.llen(box.key('jobs:a'))).to.equal(9997);
    });
  });

  describe('drain', () => {
    it('waits for running jobs, and for the jobs that they enqueue', async () => {
      const ran = [];
      await fill(1);
      const pool = box.pool().job('a', async ({ args: { n } }) => {
        await sleep(5);
        if (n < 4) await (n % 2 ? enqueuer.enqueue('a', { n: n + 1 }) : later({ n: n + 1 }));
        ran.push(n);
      });
      const later = (args) => enqueuer.enqueueIn('a', 0, args);
      await workOff(pool);
      expect(ran).to.have.members([0, 1, 2, 3, 4]);
    });

    it('does not wait for jobs that are not due, paused, or under other names', async () => {
      const handler = sinon.spy();
      await enqueuer.enqueueMany([{ name: 'a', delay: '1h' }, { name: 'b' }, { name: 'c' }]);
      await box.client().pause('b');
      await workOff(box.pool().job('a', handler).job('b', handler));
      expect(handler.called).to.equal(false);
    });

    it('resolves when the pool is stopped under it', async () => {
      const held = gate();
      await fill(2);
      const pool = box.pool({ concurrency: 1 }).job('a', held.wait);
      const drained = workOff(pool);
      await until(() => held.waiting === 1);
      pool.stop();
      held.open();
      await drained;
      expect(await box.jobsIn('jobs:a')).to.have.length(1);
    });

    it('needs a started pool', () =>
      expectRefusal(box.pool().drain(), 'Call start() before drain()', 'INVALID_STATE'));
  });
});
