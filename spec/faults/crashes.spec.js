import { expect } from 'chai';
import { gate, sandbox, until } from '../support/index.js';
import {
  BRIEF,
  forkWorker,
  logsOf,
  plantPool,
  poolIds,
  startPool,
  startReaper,
} from './helpers.js';

describe('a process that is killed', function () {
  this.timeout(60_000);
  let box;
  beforeEach(async () => {
    box = await sandbox();
  });

  /** Resolves to the id of a pool that was killed while it ran `count` jobs named `work`. */
  async function killWhileRunning(count, job = {}) {
    const plan = { options: { deadAfter: BRIEF }, jobs: { work: job }, acts: { work: 'hang' } };
    const victim = forkWorker(box, plan);
    for (let n = 0; n < count; n++) await victim.message('started');
    await victim.kill();
    return (await poolIds(box))[0];
  }

  const enqueue = (count) =>
    box.enqueuer().enqueueMany(Array.from({ length: count }, () => ({ name: 'work' })));
  const idsOf = (jobs) => jobs.map(({ id }) => id);

  it('gives up the only slot of a limited job, which runs again before the rest', async () => {
    const job = { maxConcurrency: 1 };
    const jobs = await enqueue(3);
    const poolId = await killWhileRunning(1, job);

    const { succeeded, runs, recoveries } = await startPool(box, 'work', { job });
    await until(() => succeeded.length === 3);
    expect(succeeded).to.deep.equal(idsOf(jobs));
    expect(runs[0].fails).to.equal(0);
    expect(recoveries).to.deep.equal([{ poolId, count: 1 }]);
  });

  it('has its jobs returned once, and its slots freed once, by two reapers', async () => {
    const jobs = await enqueue(4);
    await killWhileRunning(4);
    await plantPool(box, 'alive', { name: 'work', silentMs: 0, deadAfterMs: 600_000 });

    // Slow replies, so that each finds the dead pool before the other has reaped it.
    const proxy = await box.proxy();
    proxy.delay(100);
    const reapers = await Promise.all([1, 2].map(() => startReaper(box, { redis: proxy.url })));
    const recoveries = () => reapers.flatMap((reaper) => reaper.recoveries);
    await until(() => recoveries().length > 0);
    await Promise.all(reapers.map(({ pool }) => pool.stop()));

    expect(recoveries().map(({ count }) => count)).to.deep.equal([4]);
    expect(idsOf(await box.jobsIn('jobs:work'))).to.deep.equal(idsOf(jobs));
    expect(await box.redis.get(box.key('jobs:work:lock'))).to.equal('1');
    expect(await poolIds(box)).to.deep.equal(['alive']);
  });

  it('is reaped with its heartbeat hash gone, by a pool that handles other names', async () => {
    const jobs = await enqueue(2);
    const poolId = await killWhileRunning(2);
    await box.redis.del(box.key(`worker_pools:${poolId}`));

    const { recoveries } = await startReaper(box);
    await until(() => recoveries.length > 0);
    expect(idsOf(await box.jobsIn('jobs:work'))).to.deep.equal(idsOf(jobs));
    expect(await box.redis.keys(`*${poolId}*`)).to.deep.equal([]);
  });

  it('leaves an updated by-key job to run again with the updated args', async () => {
    const enqueuer = box.enqueuer();
    const { id } = await enqueuer.enqueueUniqueByKey('work', { v: 1 }, 'k');
    await enqueuer.enqueueUniqueByKey('work', { v: 2 }, 'k');
    await killWhileRunning(1);

    const { runs } = await startPool(box, 'work');
    await until(() => runs.length > 0);
    expect(runs[0]).to.deep.include({ id, args: { v: 2 } });
  });

  it('by one job every time sends that job to dead, and none of its 20 neighbours', async () => {
    const enqueuer = box.enqueuer();
    await enqueue(20);
    const poison = await enqueuer.enqueue('poison');
    const plan = {
      options: { deadAfter: BRIEF, concurrency: 25 },
      jobs: { poison: { maxCrashes: 3 }, work: { maxCrashes: 3 } },
      acts: { poison: 'crash' },
    };
    for (let crashes = 1; crashes <= 3; crashes++) {
      expect(await forkWorker(box, plan).exited).to.include({ signal: 'SIGKILL' });
      const { pool, recoveries } = await startReaper(box);
      await until(() => recoveries.length > 0);
      await pool.stop();
    }
    const waiting = await box.jobsIn('jobs:work');
    expect(waiting.map(({ cw }) => cw.crashes)).to.include(2);
    const last = forkWorker(box, { ...plan, options: { concurrency: 25 } });
    await until(async () => (await box.jobsIn('dead')).length > 0);
    for (const { id } of waiting) await last.message((m) => m.type === 'succeeded' && m.id === id);

    const dead = await box.jobsIn('dead');
    expect(idsOf(dead)).to.deep.equal([poison.id]);
    expect(dead[0].err).to.equal('Its process crashed 3 times while it ran, which is maxCrashes.');
    expect(dead[0]).not.to.have.property('fails');
    expect(await box.jobsIn('retry')).to.deep.equal([]);
  });
});

describe('a frozen process that wakes after it was reaped', () => {
  it('aborts its handlers, changes nothing with their results, and joins again', async () => {
    const box = await sandbox();
    const enqueuer = box.enqueuer();
    const job = await enqueuer.enqueue('work');
    const sleeper = forkWorker(box, {
      // No poll is due, and no slot is free: the heartbeat alone has to bring the news.
      options: { deadAfter: 1000, concurrency: 1, pollInterval: '1h' },
      jobs: { work: {}, other: {} },
      acts: { work: 'failOnAbort' },
    });
    await sleeper.message('started');
    sleeper.freeze();
    const held = gate();
    const heir = await startPool(box, 'work', { handler: held.wait });
    await until(() => held.waiting === 1);

    sleeper.thaw();
    expect(await sleeper.message('aborted')).to.include({ code: 'OWNERSHIP_LOST' });
    const other = await enqueuer.enqueue('other');
    expect(await sleeper.message('succeeded')).to.include({ id: other.id });
    expect(logsOf(sleeper)[0]).to.match(/taken for dead.* no longer holds 1 of/);
    expect(await box.jobsIn('retry')).to.deep.equal([]);
    expect(await box.jobsIn('jobs:work')).to.deep.equal([]);
    expect(await box.redis.get(box.key('jobs:work:lock'))).to.equal('1');

    held.open();
    await until(() => heir.succeeded.includes(job.id));
  });
});
