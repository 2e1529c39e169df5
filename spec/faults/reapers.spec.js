import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { redisNow } from '../support/facts.js';
import { gate, sandbox, startServer, until } from '../support/index.js';
import {
  AMPLE,
  forkWorker,
  plantPool,
  poolIds,
  startPool,
  startReaper,
  untilBeatAfter,
} from './helpers.js';

const reapedBy = ({ recoveries }) => recoveries.map(({ poolId }) => poolId);

describe('a reaper', () => {
  it('judges each pool by its own deadAfter, and a Go pool by 30 s', async () => {
    const box = await sandbox();
    await plantPool(box, 'patient', { silentMs: 50_000, deadAfterMs: 120_000 });
    await plantPool(box, 'hasty', { silentMs: 0, deadAfterMs: 200 });
    await plantPool(box, 'go-late', { silentMs: 15_000 });
    await plantPool(box, 'go-dead', { silentMs: 31_000 });

    const reaper = await startReaper(box, { deadAfter: 1000 });
    await until(() => reaper.recoveries.length >= 2);
    await reaper.pool.stop();
    expect(reapedBy(reaper)).to.have.members(['hasty', 'go-dead']);
    expect(await poolIds(box)).to.have.members(['patient', 'go-late']);
    expect(await box.jobsIn('jobs:left')).to.have.length(2);
  });

  for (const [period, deadAfter] of [
    ['as long as', 1000],
    ['far longer than', '10m'],
  ]) {
    it(`with a period ${period} another pool's gives it a full one after an outage`, async () => {
      const box = await sandbox();
      const proxy = await box.proxy();
      const reaper = await startReaper(box, { redis: proxy.url, deadAfter, commandTimeout: 1000 });
      proxy.refuse();
      await plantPool(box, 'cut-off', { silentMs: 60_000, deadAfterMs: 1000 });
      await sleep(1800);

      const backAt = performance.now();
      await proxy.restore();
      await until(() => reapedBy(reaper).includes('cut-off'));
      expect(performance.now() - backAt).to.be.at.least(1000);
    });
  }

  it('reaps no live pool when Redis has been away for longer than deadAfter', async () => {
    const server = await startServer({ config: ['appendonly yes', 'appendfsync always'] });
    const box = await sandbox({ server });
    const held = gate();
    const options = { deadAfter: AMPLE, commandTimeout: 500, concurrency: 1 };
    const enqueuer = box.enqueuer();
    await enqueuer.enqueueMany([{ name: 'work' }, { name: 'work' }]);
    const pools = await Promise.all(
      [1, 2].map(() => startPool(box, 'work', { ...options, handler: held.wait })),
    );
    let ticks = 0;
    const clock = box.pool(options).job('tick', () => ticks++);
    await clock.periodicallyEnqueue('@every 1s', 'tick', { catchUp: 0 }).start();
    await until(() => held.waiting === 2);
    const cron = await until(
      async () => (await box.redis.keys(box.key('last_periodic_enqueue:*')))[0],
    );

    await server.kill();
    await sleep(AMPLE + 200);
    await server.restart();
    const backAt = await redisNow(box);
    for (const pool of await poolIds(box)) await untilBeatAfter(box, pool, backAt);
    expect(pools.flatMap(reapedBy)).to.deep.equal([]);

    // The dispatcher, the requeuer, the cron loop and the reaper are all at work again.
    held.open();
    await enqueuer.enqueueIn('work', 10);
    await until(() => pools.flatMap(({ succeeded }) => succeeded).length === 3);
    expect(pools.flatMap(({ runs }) => runs)).to.have.length(3);
    await until(async () => ticks > 0 && (await box.redis.get(cron)) * 1000 > backAt + 3000);
    await plantPool(box, 'dead', { silentMs: 1000, deadAfterMs: 100 });
    await until(async () => !(await poolIds(box)).includes('dead'));
  });
});

describe('lock repair', () => {
  it('frees a limited queue whose counters count a job that nobody holds', async () => {
    const box = await sandbox();
    await box.enqueuer().enqueue('work');
    await box.redis.set(box.key('jobs:work:lock'), 3);
    await box.redis.hset(box.key('jobs:work:lock_info'), 'long-gone', 1);

    const { succeeded } = await startPool(box, 'work', { job: { maxConcurrency: 1 } });
    await until(() => succeeded.length === 1 && box.logger.lines.length > 0);
    expect(box.logger.messages()).to.deep.equal(['Repaired the lock counters of "work".']);
  });

  it('counts again the running jobs that the counters have lost', async () => {
    const box = await sandbox();
    const held = gate();
    await box.enqueuer().enqueueMany([{ name: 'work' }, { name: 'work' }]);
    await startPool(box, 'work', { deadAfter: 300, handler: held.wait });
    await until(() => held.waiting === 2);

    const lock = box.key('jobs:work:lock');
    await box.redis.multi().set(lock, -4).del(`${lock}_info`).exec();
    await until(async () => (await box.redis.get(lock)) === '2');
    await box.checkInvariants();
  });

  it('finds the jobs of a pool that a Go reaper has struck off and not emptied', async () => {
    const box = await sandbox();
    await plantPool(box, 'forgotten', { silentMs: 0 });
    await box.redis.srem(box.key('worker_pools'), 'forgotten');
    await box.redis.del(box.key('worker_pools:forgotten'));

    const { succeeded } = await startPool(box, 'left');
    await until(() => succeeded.includes('forgotten'));
  });
});

describe('a clock that is ten minutes off', () => {
  it('makes nothing early, doubled or reaped', async () => {
    const box = await sandbox();
    const workers = [600_000, -600_000].map((clockOffMs) =>
      forkWorker(box, {
        clockOffMs,
        options: { deadAfter: AMPLE },
        jobs: { work: {}, tick: {} },
        cron: ['* * * * * *', 'tick'],
      }),
    );
    for (const worker of workers) await worker.message('ready');
    const readyAt = await redisNow(box);

    const clock = sinon.useFakeTimers({ now: Date.now() - 600_000, toFake: ['Date'] });
    const enqueuer = box.enqueuer();
    const later = await enqueuer.enqueueIn('work', '5m');
    await enqueuer.enqueue('unhandled');
    clock.restore();
    expect(later.runAt - readyAt).to.be.within(300_000, 320_000);
    expect((await box.jobsIn('jobs:unhandled'))[0].t * 1000).to.be.closeTo(readyAt, 20_000);

    for (const pool of await poolIds(box)) await untilBeatAfter(box, pool, readyAt + AMPLE);
    const messages = workers.flatMap((worker) => worker.messages);
    const nowMs = await redisNow(box);
    expect(messages.filter(({ type }) => type === 'log')).to.deep.equal([]);
    const started = messages.filter(({ type }) => type === 'started').map(({ id }) => id);
    // A tick's id ends with its second.
    const seconds = started.map((id) => Number(/:(\d+)$/.exec(id)?.[1])).sort();
    expect(seconds).to.have.length.of.at.least(1);
    expect(seconds).to.deep.equal([...new Set(seconds)]);
    for (const second of seconds) expect(second * 1000).to.be.within(readyAt - 20_000, nowMs);
  });
});
