import { expect } from 'chai';
import fc from 'fast-check';
import { anyArgs } from '../support/arbitraries.js';
import { expectRefusal, redisNow, scoresIn, times, workOff } from '../support/facts.js';
import { sandbox, until } from '../support/index.js';
import { untilNoLitter, workflowKeysIn } from './helpers.js';

const HOUR = 3_600_000;

describe('aggregate', () => {
  let box, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    enqueuer = box.enqueuer();
  });

  const add = (items, options, to = enqueuer) =>
    Promise.all(items.map((item) => to.aggregate('digest', 'a', item, options)));
  const delivered = async () => (await box.jobsIn('jobs:digest')).map(({ args }) => args.items);
  const startPool = () => workOff(box.pool().job('other', () => {}));
  const passTime = (ms) => until(async () => (await redisNow(box)) > ms);

  /** Adds an item, and resolves to the earliest and latest time at which Redis got it. */
  async function timedAdd(options) {
    const before = await redisNow(box);
    await add([1], options);
    return [before, await redisNow(box)];
  }

  it('delivers one ordinary job each time maxSize is reached, with no pool up', async () => {
    await add([1, 2, 3, 4, 5, 6], { maxSize: 3 });
    const [first, second] = await box.jobsIn('jobs:digest');
    expect(first).to.have.keys('name', 'id', 't', 'args');
    expect(first.args).to.deep.equal({ group: 'a', items: [1, 2, 3] });
    expect(second.args).to.deep.equal({ group: 'a', items: [4, 5, 6] });
    expect(await workflowKeysIn(box)).to.deep.equal([]);
  });

  it('delivers after a quiet time, and leaves nothing', async () => {
    const runs = [];
    await workOff(box.pool().job('digest', ({ args }) => runs.push([args, Date.now()])));
    const before = Date.now();
    await add([1, 2], { wait: 50 });
    const [args, at] = await until(() => runs[0]);
    expect(args).to.deep.equal({ group: 'a', items: [1, 2] });
    expect(at - before).to.be.at.least(50);
    await untilNoLitter(box);
  });

  it('waits anew with each item, but only until maxWait after the first', async () => {
    const first = await timedAdd({ wait: '1h', maxWait: '3h' });
    await passTime(first[1]);
    const second = await timedAdd({ wait: '1h', maxWait: '3h' });
    expect((await scoresIn(box, 'chores'))[0] - HOUR).to.be.within(...second);

    await add([1], { wait: '4h', maxWait: '3h' });
    expect((await scoresIn(box, 'chores'))[0] - 3 * HOUR).to.be.within(...first);
    expect(await delivered()).to.deep.equal([]);
  });

  it('waits 10 s by default, or maxWait if only that is given, and holds 100 items', async () => {
    const first = await timedAdd();
    expect((await scoresIn(box, 'chores'))[0] - 10_000).to.be.within(...first);
    await add([1], { maxWait: '1h' });
    expect((await scoresIn(box, 'chores'))[0] - HOUR).to.be.within(...first);
    await add(times(99, () => 1));
    expect((await delivered()).map(({ length }) => length)).to.deep.equal([100]);
  });

  it('adds nothing to a group that is overdue because no pool is up', async () => {
    await passTime((await timedAdd({ wait: 1 }))[1] + 1);
    await add([2], { wait: '1h' });
    expect(await delivered()).to.deep.equal([[1]]);
  });

  it('puts no item in a job that is larger than that item’s maxSize', async () => {
    await add([1, 2, 3], { maxSize: 5 });
    await add([4, 5], { maxSize: 2 });
    expect(await delivered()).to.deep.equal([
      [1, 2, 3],
      [4, 5],
    ]);
  });

  it('keeps names and groups apart, whatever text they hold', async () => {
    const groups = ['a', 'a:b', 'b', '"]}', '\u0000é\n'];
    for (const item of [1, 2]) {
      for (const name of ['digest', 'digest:a']) {
        for (const group of groups) await enqueuer.aggregate(name, group, item, { maxSize: 2 });
      }
    }
    for (const name of ['digest', 'digest:a']) {
      expect((await box.jobsIn(`jobs:${name}`)).map(({ args }) => args)).to.deep.equal(
        groups.map((group) => ({ group, items: [1, 2] })),
      );
    }
  });

  it('keeps the bytes of every item', async () => {
    const items = [null, '', [], {}, 1234567890123456, ']}}', ...fc.sample(anyArgs, 50)];
    await add(items, { maxSize: items.length });
    const raw = await box.redis.lindex(box.key('jobs:digest'), 0);
    expect(raw).to.include(`"items":${JSON.stringify(items)}}}`);
  });

  it('has each item of several producers in exactly one job, in order', async () => {
    await Promise.all(times(2, startPool));
    const produce = async (producer) => {
      const own = box.enqueuer();
      for (let n = 0; n < 100; n++) await add([{ producer, n }], { maxSize: 7, wait: 1 }, own);
    };
    await Promise.all(times(3, produce));
    await untilNoLitter(box);

    const jobs = await delivered();
    expect(Math.max(...jobs.map(({ length }) => length))).to.be.at.most(7);
    for (const producer of [0, 1, 2]) {
      const own = jobs.flat().filter((item) => item.producer === producer);
      expect(own.map(({ n }) => n)).to.deep.equal(times(100, (n) => n));
    }
  });

  it('fills a job to the last byte of maxJobBytes, and no further', async () => {
    await add(['é', 'é'], { maxSize: 2 });
    const bytes = Buffer.byteLength(await box.redis.rpop(box.key('jobs:digest')));

    await add(['é', 'é', 'é', 'éx', 'y'], { wait: '1h' }, box.enqueuer({ maxJobBytes: bytes }));
    expect(await delivered()).to.deep.equal([['é', 'é'], ['é']]);
  });

  it('refuses an item that fits in no job, and keeps the group', async () => {
    await add([1], { maxSize: 2 });
    await expectRefusal(add(['x'.repeat(2 ** 20)]), 'maxJobBytes is 1048576', 'JOB_TOO_LARGE');
    await add([2], { maxSize: 2 });
    expect(await delivered()).to.deep.equal([[1, 2]]);
  });

  it('delivers all of many groups, and of large ones, that fall due together', async () => {
    const item = (n) => (n < 5 ? 'x'.repeat(900_000) : n);
    await Promise.all(
      times(120, (n) => enqueuer.aggregate('digest', `g${n}`, item(n), { wait: 1 })),
    );
    await startPool();
    await untilNoLitter(box);
    expect(await box.redis.llen(box.key('jobs:digest'))).to.equal(120);
  });

  it('keeps the items in the dead set if their queue cannot take them', async () => {
    await box.redis.set(box.key('jobs:digest'), 'text');
    await add([1, 2], { maxSize: 2 });
    expect((await box.jobsIn('dead'))[0].args.items).to.deep.equal([1, 2]);
  });
});
