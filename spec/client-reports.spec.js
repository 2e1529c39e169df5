import { expect } from 'chai';
import { fail, idsOf, obey, workshop } from './control/helpers.js';
import { plantPool } from './faults/helpers.js';
import { expectRefusal, redisNow, times } from './support/facts.js';
import { sandbox, startServer, until } from './support/index.js';

describe("a Client's reports:", () => {
  let box, client, enqueuer, start, reaches;
  beforeEach(async () => {
    ({ box, client, enqueuer, start, reaches } = await workshop());
  });

  /** Resolves to one plain job in each state that has a place. */
  async function populate() {
    const [dead, retrying, running, queued, scheduled] = await enqueuer.enqueueMany([
      { name: 'work', maxFails: 1 },
      { name: 'work' },
      { name: 'work', args: { hangs: true } },
      { name: 'other', args: { n: 1 } },
      { name: 'other', delay: '1h' },
    ]);
    await start((job) => (job.args.hangs ? obey(job) : fail()));
    await Promise.all([reaches(dead, 'dead'), reaches(retrying, 'retrying')]);
    return { dead, retrying, running, queued, scheduled };
  }

  it('overview counts the jobs in each state', async () => {
    const zeros = { queued: 0, running: 0, scheduled: 0, retry: 0, dead: 0, queues: [], pools: [] };
    expect(await client.overview()).to.deep.include({ namespace: box.namespace, ...zeros });
    await populate();
    await enqueuer.enqueueMany([0, 0, 0].map(() => ({ name: 'third', delay: '1h' })));
    await enqueuer.enqueue('third');
    const before = await redisNow(box);
    const overview = await client.overview();
    expect(overview).to.include({ queued: 2, running: 1, scheduled: 4, retry: 1, dead: 1 });
    expect(overview.queues.map(({ name }) => name)).to.deep.equal(['other', 'third', 'work']);
    expect(overview.pools).to.have.length(1);
    expect(+overview.now).to.be.within(before, await redisNow(box));
  });

  it('findJob finds a plain job in every state, by its id or by a stale object', async () => {
    const jobs = await populate();
    for (const [state, job] of Object.entries(jobs)) {
      for (const reference of [job.id, job, { id: job.id, diedAt: new Date(0) }]) {
        expect(await client.findJob(reference)).to.deep.include({ id: job.id, state, logs: [] });
      }
    }
    const [{ diedAt }] = (await client.deadJobs()).jobs;
    expect(await client.findJob(jobs.dead)).to.deep.include({ error: 'No', diedAt });
    expect((await client.findJob(jobs.scheduled)).runAt).to.deep.equal(jobs.scheduled.runAt);
    expect(await client.findJob(jobs.queued.id.slice(1))).to.equal(null);
    await expectRefusal(client.findJob({}), "findJob: the job's id must be a string");
  });

  describe('deadGroups', () => {
    async function bury(...rows) {
      const entry = ([name, err], n) => [1000 + n, JSON.stringify({ name, id: `${n}`, t: 1, err })];
      await box.redis.zadd(box.key('dead'), rows.flatMap(entry));
    }

    it('groups by name and error, the biggest first, with the latest as an example', async () => {
      expect(await client.deadGroups()).to.deep.equal({ groups: [], total: 0, sampled: 0 });
      await bury(['a', 'x'], ['a', 'y'], ['a', 'y'], ['b', 'y']);
      const { groups, total } = await client.deadGroups();
      expect(total).to.equal(4);
      expect(groups).to.deep.equal([
        { name: 'a', error: 'y', count: 2, lastDiedAt: new Date(1_002_000), exampleId: '2' },
        { name: 'b', error: 'y', count: 1, lastDiedAt: new Date(1_003_000), exampleId: '3' },
        { name: 'a', error: 'x', count: 1, lastDiedAt: new Date(1_000_000), exampleId: '0' },
      ]);
    });

    it('lets a job of another program be retried even if it says "unreadable":false', async () => {
      await box.redis.zadd(box.key('dead'), 1, '{"name":"a","id":"1","t":1,"unreadable":false}');
      expect(await client.retryAllDeadJobs({ error: '' })).to.equal(1);
    });

    it('takes the newest 10,000', async () => {
      await bury(...times(10_050, (n) => ['a', n < 60 ? 'old' : 'new']));
      const { groups, ...counts } = await client.deadGroups();
      expect(counts).to.deep.equal({ total: 10_050, sampled: 10_000 });
      expect(groups.map(({ count }) => count)).to.deep.equal([9990, 10]);
    });

    it('gives errors by which exactly that group is listed, retried or deleted', async () => {
      const errors = ['No', 'no', 'No!', '"é" <a> \\ / [*]\n\0', '😀', undefined];
      await bury(...errors.map((error) => ['a', error]), ['b', 'No']);
      await box.redis.zadd(box.key('dead'), 1, 'not json');
      for (const { name, error, count, exampleId } of (await client.deadGroups()).groups) {
        const { jobs } = await client.deadJobs({ name: name || undefined, error });
        expect(idsOf(jobs), error).to.include(exampleId);
        if (name) expect(jobs).to.have.length(count);
      }
      expect(await client.retryAllDeadJobs({ name: 'a', error: 'No' })).to.equal(1);
      expect(await client.deleteAllDeadJobs({ error: '' })).to.equal(2);
      expect(idsOf((await client.deadJobs()).jobs)).to.deep.equal(['1', '2', '3', '4', '6']);
      await expectRefusal(client.deleteAllDeadJobs({ error: /No/ }), 'error must be a string');
    });
  });

  it('stats and history add up the attempts of all pools', async () => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 30));
    const options = { maxFails: 2, backoff: { type: 'fixed', delay: 0 } };
    await enqueuer.enqueue('idle');
    for (let round = 0; round < 2; round++) {
      await enqueuer.enqueueMany(
        [true, false, false].map((ok) => ({ name: 'work', args: { ok } })),
      );
      const pool = await start(({ args }) => (args.ok ? slow() : fail()), options);
      await pool.drain();
      await pool.stop();
    }

    const [idle, work] = await client.stats();
    expect(idle).to.include({ name: 'idle', succeeded: 0, failed: 0, dead: 0, durationSumMs: 0 });
    expect(work).to.include({ name: 'work', succeeded: 2, failed: 8, dead: 4 });
    expect(work.durationSumMs).to.be.above(55);
    const sum = (rows, key) => rows.reduce((total, row) => total + row[key], 0);
    expect(sum(work.durations, 'count')).to.equal(10);
    const overTwentyFive = work.durations.filter(({ upToMs }) => upToMs > 25);
    expect(sum(overTwentyFive, 'count')).to.be.at.least(2);
    expect(work.durations.at(-1).upToMs).to.equal(Infinity);

    for (const [period, hours] of Object.entries({ hour: 1, day: 24, week: 168 })) {
      const before = await redisNow(box);
      const { stepMs, points } = await client.history(period);
      expect(points.length * stepMs).to.equal(hours * 3_600_000);
      expect(+points.at(-1).at).to.be.within(before - stepMs, await redisNow(box));
      expect([sum(points, 'succeeded'), sum(points, 'failed')]).to.deep.equal([2, 8]);
    }
    for (const key of await box.redis.keys(box.key('history:*'))) {
      expect(await box.redis.ttl(key)).to.be.within(3000, 170 * 3600);
    }
    await expectRefusal(client.history('days'), 'Did you mean "day"?');
  });

  it('ping rejects while Redis is away', async () => {
    const proxy = await box.proxy();
    const distant = box.client({ redis: proxy.url, commandTimeout: 200 });
    proxy.refuse();
    await expectRefusal(distant.ping(), `${proxy.port}`, 'REDIS_UNAVAILABLE');
    await proxy.restore();
    await until(() => distant.ping().then(() => true));
  });
});

describe("a Client's view of the server:", () => {
  const statuses = async (client) =>
    Object.fromEntries((await client.diagnose()).map(({ check, status }) => [check, status]));

  it('diagnose finds each kind of trouble, and changes nothing', async () => {
    const server = await startServer({ config: ['appendonly yes'] });
    const { box, client, enqueuer, start } = await workshop({ server });
    const finding = async (wanted) =>
      (await client.diagnose()).find(({ check }) => check === wanted);
    async function expectFinding(check, status, text) {
      expect(await finding(check)).to.include({ status });
      expect((await finding(check)).message).to.include(text);
    }

    await expectFinding('pools', 'warning', 'No pool is running');
    const pool = await start();
    expect(Object.values(await statuses(client))).to.deep.equal(times(7, () => 'ok'));
    await client.pause('work');
    await enqueuer.enqueue('work');
    await expectFinding('queues', 'warning', 'paused queues: "work" (1)');
    await pool.stop();
    await expectFinding('queues', 'problem', 'no pool handles: "work" (1)');

    await plantPool(box, 'gone', { silentMs: 60_000, deadAfterMs: 1000 });
    await expectFinding('pools', 'problem', 'stopped beating: gone');
    await box.redis.set(box.key('jobs:work:lock'), 3);
    await expectFinding('locks', 'problem', 'wrong for "work"');
    expect(await box.redis.getdel(box.key('jobs:work:lock'))).to.equal('3');

    await box.redis.config('SET', 'maxmemory', '1');
    await expectFinding('memory', 'problem', 'It refuses new jobs');
    await box.redis.config('SET', 'maxmemory', '0');
    await box.redis.config('SET', 'maxmemory-policy', 'allkeys-lru');
    await expectFinding('eviction', 'problem', 'allkeys-lru');
    await box.redis.config('SET', 'appendonly', 'no');
    await expectFinding('persistence', 'warning', 'appendonly yes');
  });

  it('diagnose and namespaces do what they can where INFO and SCAN are forbidden', async () => {
    const box = await sandbox({ server: await startServer({ acl: '~* &* +@all -info -scan' }) });
    const client = box.client();
    expect(await statuses(client)).to.include({ version: 'warning', locks: 'ok' });
    expect(await client.namespaces()).to.deep.equal([]);
  });

  it('namespaces lists those that have had jobs, and no look-alikes', async () => {
    const box = await sandbox({ server: await startServer() });
    for (const namespace of ['', 'a', 'a:b', 'é:']) {
      await box.enqueuer({ namespace }).enqueue('known_jobs');
    }
    await box.redis.mset(times(6000, (n) => [`${n}_known_jobs`, n]).flat());
    expect(await box.client().namespaces()).to.deep.equal(['', 'a', 'a:b', 'é']);
  });
});
