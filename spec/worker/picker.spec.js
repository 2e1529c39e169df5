import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { times, workOff } from '../support/facts.js';
import { sandbox } from '../support/index.js';

describe('priority', () => {
  let box, enqueuer, ran;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
    ran = [];
  });

  const fill = (name, count) => enqueuer.enqueueMany(times(count, (n) => ({ name, args: { n } })));
  const share = (name, names) => names.filter((other) => other === name).length / names.length;

  function poolOf(priorities, options, after = () => {}) {
    const pool = box.pool(options);
    for (const [name, priority] of Object.entries(priorities)) {
      pool.job(name, { priority }, () => after(ran.push(name)));
    }
    return pool;
  }

  it('starts the jobs of one name in the order that they came', async () => {
    await fill('a', 300);
    await workOff(box.pool({ concurrency: 7 }).job('a', ({ args }) => ran.push(args.n)));
    expect(ran).to.eql(times(300, (n) => n));
  });

  for (const concurrency of [1, 10, 50]) {
    it(`shares ${concurrency} slots in proportion`, async () => {
      const count = 300 + concurrency * 20;
      await Promise.all(['low', 'mid', 'high'].map((name) => fill(name, count)));
      await workOff(poolOf({ low: 1, mid: 3, high: 6 }, { concurrency }));

      const whileAllHadWork = ran.slice(0, count);
      expect(share('low', whileAllHadWork)).to.be.closeTo(0.1, 0.04);
      expect(share('mid', whileAllHadWork)).to.be.closeTo(0.3, 0.04);
      expect(ran).to.have.length(3 * count);
    });
  }

  it('gives a queue no credit for the time that it was empty', async () => {
    await fill('steady', 300);
    const addLate = (count) => count === 150 && fill('late', 100);
    await workOff(poolOf({ steady: 1, late: 1 }, { concurrency: 1 }, addLate));
    const from = ran.indexOf('late');
    expect(share('late', ran.slice(from, from + 100))).to.be.closeTo(0.5, 0.1);
  });

  it('gives a low priority its share when it joins a busy high one', async () => {
    await fill('high', 400);
    const addLow = (count) => count === 50 && fill('low', 100);
    await workOff(poolOf({ high: 4, low: 1 }, { concurrency: 1 }, addLow));
    expect(share('low', ran.slice(100, 300))).to.be.closeTo(0.2, 0.06);
  });

  for (const strictPriority of [false, true]) {
    it(`passes over a paused or full queue, with strictPriority ${strictPriority}`, async () => {
      await Promise.all([fill('paused', 5), fill('full', 5), fill('low', 20)]);
      await box.client().pause('paused');
      const pool = poolOf({ paused: 100_000, low: 1 }, { concurrency: 2, strictPriority });
      pool.job('full', { priority: 100_000, maxConcurrency: 1 }, async () => {
        while (ran.length < 20) await tick();
      });
      await workOff(pool);
      expect(ran).to.eql(times(20, () => 'low'));
    });
  }

  for (const strictPriority of [false, true]) {
    it(`passes on the slots that a limited queue leaves, with strictPriority ${strictPriority}`, async () => {
      await Promise.all([fill('top', 50), fill('low', 100)]);
      const pool = poolOf({ low: 1 }, { strictPriority });
      await workOff(pool.job('top', { priority: 1000, maxConcurrency: 1 }, () => ran.push('top')));
      expect(ran.lastIndexOf('low')).to.be.below(ran.lastIndexOf('top'));
    });
  }

  describe('when strict', () => {
    it('empties each queue before the next', async () => {
      await Promise.all(['low', 'mid', 'high'].map((name) => fill(name, 25)));
      await workOff(poolOf({ low: 1, high: 3, mid: 2 }, { strictPriority: true }));
      expect(ran).to.eql(['high', 'mid', 'low'].flatMap((name) => times(25, () => name)));
    });

    it('takes a higher job next, even one that came with no wake-up', async () => {
      await fill('low', 10);
      const addHigh = (count) =>
        count === 3 && box.redis.lpush(box.key('jobs:high'), '{"name":"high","id":"1"}');
      await workOff(poolOf({ low: 1, high: 2 }, { concurrency: 1, strictPriority: true }, addHigh));
      expect(ran.indexOf('high')).to.equal(3);
    });

    it('shares slots among equal priorities', async () => {
      await Promise.all([fill('a', 100), fill('b', 100)]);
      await workOff(poolOf({ a: 2, b: 2 }, { concurrency: 1, strictPriority: true }));
      expect(share('a', ran.slice(0, 100))).to.be.closeTo(0.5, 0.1);
    });
  });
});
