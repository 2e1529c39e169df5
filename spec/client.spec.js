import { hostname } from 'node:os';
import { expect } from 'chai';
import { expectRefusal, keysIn, redisNow, times, workOff } from './support/facts.js';
import { gate, sandbox, until } from './support/index.js';

const noop = () => {};

describe('Client, looking', () => {
  let box, client, enqueuer;
  beforeEach(async () => {
    box = await sandbox();
    client = box.client();
    enqueuer = box.enqueuer();
  });

  const numbers = ({ jobs }) => jobs.map(({ args }) => args.n);

  it('finds nothing in an empty namespace, and writes nothing', async () => {
    for (const method of ['queues', 'workerPools', 'busyWorkers', 'schedules']) {
      expect(await client[method]()).to.eql([]);
    }
    for (const page of ['scheduledJobs', 'retryJobs', 'deadJobs']) {
      expect(await client[page]()).to.eql({ jobs: [], total: 0 });
    }
    expect(await client.queuedJobs('a')).to.eql({ jobs: [], total: 0 });
    expect(await keysIn(box)).to.eql([]);
  });

  it('lists queues by name, with their counts, limits and pauses', async () => {
    const held = gate();
    await enqueuer.enqueueMany([...times(5, () => ({ name: 'b' })), { name: 'a', delay: '1h' }]);
    await client.pause('a');
    await box.pool().job('b', { maxConcurrency: 2 }, held.wait).start();
    await until(() => held.waiting === 2);

    const [a, b] = await client.queues();
    expect(a).to.eql({
      name: 'a',
      count: 0,
      running: 0,
      latencyMs: 0,
      paused: true,
      maxConcurrency: 0,
    });
    expect(b).to.include({ name: 'b', count: 3, running: 2, paused: false, maxConcurrency: 2 });
  });

  it('gives the wait of the next job as the latency', async () => {
    const t = Math.floor((await redisNow(box)) / 1000) - 90;
    await box.redis.lpush(box.key('jobs:a'), JSON.stringify({ t, id: '1', name: 'a' }));
    await enqueuer.enqueue('a');
    const [{ latencyMs }] = await client.queues();
    expect(latencyMs).to.be.within(90_000, (await redisNow(box)) - t * 1000);
  });

  it('lists pools until they stop', async () => {
    const before = await redisNow(box);
    const pool = await workOff(box.pool({ concurrency: 3 }).job('b', noop).job('a', noop));
    const [info] = await client.workerPools();
    expect(info).to.include({ host: hostname(), pid: process.pid, concurrency: 3, stale: false });
    expect(info.jobNames).to.eql(['a', 'b']);
    expect(new Set(info.workerIds).size).to.equal(3);
    expect(+info.startedAt).to.be.within(before - 999, +info.heartbeatAt);
    await pool.stop();
    expect(await client.workerPools()).to.eql([]);
  });

  it('shows a running job with its latest check-in, until it ends', async () => {
    const held = gate();
    const { id } = await enqueuer.enqueue('a', { n: 1 });
    const pool = box.pool().job('a', (job) => {
      times(1000, (row) => job.checkin(`row ${row}`));
      return held.wait();
    });
    await pool.start();
    const busy = await until(async () => (await client.busyWorkers())[0]);
    const [{ id: poolId, workerIds }] = await client.workerPools();
    expect(busy).to.deep.include({
      poolId,
      jobName: 'a',
      jobId: id,
      args: { n: 1 },
      checkin: 'row 999',
    });
    expect(workerIds).to.include(busy.workerId);
    expect(busy.checkinAt).to.be.at.least(busy.startedAt);

    held.open();
    await until(async () => (await client.busyWorkers()).length === 0);
  });

  it('lists each cron entry once, soonest first', async () => {
    const spec = '0 0 29 2 *';
    for (let n = 0; n < 2; n++) {
      const pool = box
        .pool()
        .periodicallyEnqueue(spec, 'leap', { timeZone: 'Asia/Tokyo', args: { n: 1 } });
      await pool.periodicallyEnqueue('@every 1s', 'often').start();
    }
    const [often, leap, ...rest] = await client.schedules();
    expect(often).to.deep.include({ name: 'often', spec: '@every 1s', timeZone: 'UTC', args: {} });
    expect(leap).to.deep.include({ name: 'leap', spec, timeZone: 'Asia/Tokyo', args: { n: 1 } });
    expect(leap.nextRunAt.toISOString()).to.include('-02-28T15:00:00');
    expect(rest).to.eql([]);
  });

  it('describes scheduled, retrying and dead jobs', async () => {
    const before = await redisNow(box);
    const [later, retried, dead] = await enqueuer.enqueueMany([
      { name: 'later', args: { n: 1 }, delay: '1h' },
      { name: 'retried' },
      { name: 'dead' },
    ]);
    const fail = () => Promise.reject(new Error('boom'));
    await workOff(
      box
        .pool()
        .job('retried', { backoff: () => '1h' }, fail)
        .job('dead', { maxFails: 1 }, fail),
    );

    expect((await client.scheduledJobs()).jobs[0]).to.deep.include({
      ...later,
      rawArgs: '{"n":1}',
      fails: 0,
    });
    const [retrying] = (await client.retryJobs()).jobs;
    expect(retrying).to.deep.include({ id: retried.id, args: {}, fails: 1, lastError: 'boom' });
    expect(retrying.retryAt - retrying.failedAt).to.be.within(3_600_000, 3_601_000);
    const [died] = (await client.deadJobs()).jobs;
    expect(died).to.deep.include({ id: dead.id, lastError: 'boom', failedAt: died.diedAt });
    expect(died.stack).to.include('client.spec.js');
    expect(+died.diedAt).to.be.within(before - 999, await redisNow(box));
  });

  for (const [method, placement, list] of [
    ['queuedJobs', () => ({}), (page) => client.queuedJobs('a', page)],
    ['scheduledJobs', (n) => ({ delay: `${n + 1}h` }), (page) => client.scheduledJobs(page)],
  ]) {
    it(`pages through ${method} in running order, 20 at a time from 1`, async () => {
      await enqueuer.enqueueMany(times(45, (n) => ({ name: 'a', args: { n }, ...placement(n) })));
      expect((await list()).total).to.equal(45);
      expect(numbers(await list())).to.eql(times(20, (n) => n));
      expect(numbers(await list(3))).to.eql([40, 41, 42, 43, 44]);
      expect(numbers(await list({ page: 2, pageSize: 3 }))).to.eql([3, 4, 5]);
      expect(numbers(await list({ page: 2, pageSize: 3, reverse: true }))).to.eql([41, 40, 39]);
      expect(await list({ page: 4 })).to.eql({ jobs: [], total: 45 });
      expect(await list({ page: 1e9, pageSize: 1000 })).to.eql({ jobs: [], total: 45 });
    });
  }

  it('filters by whole name or by text, across any number of jobs', async () => {
    const names = ['a', 'a:b', '"a"'];
    await enqueuer.enqueueMany(
      times(2400, (n) => ({ name: names[n % 3], args: { n, name: 'a' }, delay: `${n + 1}h` })),
    );
    const page = await client.scheduledJobs({ name: 'a', page: 84, pageSize: 4 });
    expect([page.total, numbers(page)]).to.eql([800, [996, 999, 1002, 1005]]);
    expect((await client.scheduledJobs({ name: '"a"' })).total).to.equal(800);
    expect(numbers(await client.scheduledJobs({ search: '"N":2399,' }))).to.eql([2399]);
    expect(await client.scheduledJobs({ name: 'a', scanLimit: 30 })).to.include({
      total: 10,
      partial: true,
    });
  });

  it('refuses bad input', async () => {
    await expectRefusal(client.deadJobs({ page: 0 }), 'The nearest valid value is 1.');
    await expectRefusal(client.deadJobs({ pagesize: 5 }), 'Did you mean "pageSize"?');
    await expectRefusal(client.queuedJobs(), 'the name must be a string');
    await expectRefusal(() => box.client({ namespaces: 'a' }), 'Did you mean "namespace"?');
  });

  it('refuses calls once it is closed', async () => {
    await client.queues();
    await client[Symbol.asyncDispose]();
    await expectRefusal(client.queues(), 'closed', 'INVALID_STATE');
    await expectRefusal(client.pause('a'), 'closed', 'INVALID_STATE');
  });
});
