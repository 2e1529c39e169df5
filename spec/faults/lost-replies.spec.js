import { once } from 'node:events';
import { expect } from 'chai';
import { Redis } from 'ioredis';
import { Redis as Redis5 } from 'ioredis5';
import { scoresIn } from '../support/facts.js';
import { gate, sandbox, startServer, until } from '../support/index.js';
import { closedAfterTest } from '../support/servers.js';
import { plantPool, poolIds, startPool, startReaper } from './helpers.js';

// A caller's client resends by itself, as well as being sent to again.
const CLIENTS = {
  'its own connection': (url) => url,
  "a caller's ioredis 6": (url) => closedAfterTest(new Redis(url)),
  "a caller's ioredis 5": (url) => closedAfterTest(new Redis5(url)),
};

for (const [kind, connect] of Object.entries(CLIENTS)) {
  describe(`a lost reply, on ${kind},`, () => {
    let box, proxy, redis;
    beforeEach(async () => {
      box = await sandbox();
      proxy = await box.proxy();
      redis = connect(proxy.url);
    });

    it('to an enqueue stores each job once, and reports its true result', async () => {
      const enqueuer = box.enqueuer({ redis });
      await enqueuer.enqueueUnique('work', { n: 0 });
      const lost = proxy.cutMidReply('"operations"');
      const [plain, fresh, duplicate, delayed] = await Promise.all([
        enqueuer.enqueue('work', { n: 1 }),
        enqueuer.enqueueUnique('work', { n: 2 }),
        enqueuer.enqueueUnique('work', { n: 0 }),
        enqueuer.enqueueIn('work', '1h', { n: 3 }),
      ]);
      await lost;

      const [, ...queued] = await box.jobsIn('jobs:work');
      expect(queued.map(({ id }) => id)).to.deep.equal([plain.id, fresh.id]);
      expect(duplicate).to.equal(null);
      expect(await scoresIn(box, 'scheduled')).to.deep.equal([+delayed.runAt]);
    });

    it('to a claim has those jobs run soon, once each and in order', async () => {
      const { succeeded, runs } = await startPool(box, 'work', { redis });
      const lost = proxy.dropReply((_request, reply) => reply.includes('"args"'));
      const jobs = await box.enqueuer().enqueueMany([{ name: 'work' }, { name: 'work' }]);
      await lost;

      await until(() => succeeded.length === 2);
      expect(runs.map(({ id }) => id)).to.deep.equal(jobs.map(({ id }) => id));
    });

    it('to a settlement counts one failure, and leaves a running neighbour alone', async () => {
      const held = gate();
      const handler = ({ args }) => (args.fails ? Promise.reject(new Error('No')) : held.wait());
      const { pool, runs, succeeded } = await startPool(box, 'work', { redis, handler });
      const failed = [];
      pool.on('failed', ({ id }) => failed.push(id));
      const enqueuer = box.enqueuer();
      const neighbour = await enqueuer.enqueue('work');
      const lost = proxy.dropReply('"retrying"');
      const { id } = await enqueuer.enqueue('work', { fails: true });
      await lost;

      await until(() => failed.length > 0);
      held.open();
      await pool.drain();
      expect(failed).to.deep.equal([id]);
      expect(succeeded).to.deep.equal([neighbour.id]);
      expect(runs).to.have.length(2);
      expect((await box.jobsIn('retry')).map(({ fails }) => fails)).to.deep.equal([1]);
    });
  });
}

describe('a lost reply', () => {
  let box, proxy;
  beforeEach(async () => {
    box = await sandbox();
    proxy = await box.proxy();
  });

  it('to a settlement, and then to the rejoining, still has it take effect once', async () => {
    const { pool, runs, succeeded } = await startPool(box, 'work', { redis: proxy.url });
    const lost = [proxy.dropReply('"done"'), proxy.dropReply('"first":false')];
    const { id } = await box.enqueuer().enqueue('work');
    await Promise.all(lost);
    await pool.drain();
    expect(succeeded).to.deep.equal([id]);
    expect(runs).to.have.length(1);
  });

  it('to a settlement is still reported as a success after a rejoining has timed out', async () => {
    const options = { redis: proxy.url, commandTimeout: 500 };
    const { pool, succeeded } = await startPool(box, 'work', options);
    const lost = proxy.dropReply('"done"');
    const { id } = await box.enqueuer().enqueue('work');
    await lost;
    // A resend has the same text, and a new try does not.
    for (const tries = new Set(); tries.size < 2;) {
      tries.add(String((await proxy.dropReply('"first":false')).request.at(-1)));
    }
    await until(() => pool.drain().then(() => true));
    expect(succeeded).to.deep.equal([id]);
  });

  it('to a deletion reports that the job was there', async () => {
    const job = await box.enqueuer().enqueueIn('work', '1h');
    const lost = proxy.dropReply('"seq"');
    expect(await box.client({ redis: proxy.url }).deleteScheduledJob(job)).to.equal(true);
    await lost;
  });

  it('to a reaper returns the jobs once', async () => {
    await plantPool(box, 'dead', { silentMs: 1000, deadAfterMs: 100 });
    const lost = proxy.dropReply('"last":true');
    const { pool } = await startReaper(box, { redis: proxy.url });
    await lost;
    await pool.drain();
    expect(await box.jobsIn('jobs:left')).to.have.length(1);
  });
});

describe('a Redis that has forgotten', () => {
  let box;
  beforeEach(async () => {
    box = await sandbox({ server: await startServer() });
  });

  it('its scripts is given them again, without a word', async () => {
    const { succeeded } = await startPool(box, 'work');
    const enqueuer = box.enqueuer();
    for (let round = 1; round <= 3; round++) {
      await enqueuer.enqueueIn('work', 1);
      await until(() => succeeded.length === round);
      await box.redis.script('FLUSH');
    }
    expect(box.logger.messages()).to.deep.equal([]);
  });

  it('its latest writes, as after a failover, has the jobs that it remembers run', async () => {
    const held = gate();
    const enqueuer = box.enqueuer();
    const [first, second] = await enqueuer.enqueueMany([{ name: 'work' }, { name: 'work' }]);
    const { runs, succeeded } = await startPool(box, 'work', {
      concurrency: 1,
      pollInterval: 50,
      handler: async ({ signal }) => {
        if (runs.length === 1) await held.wait();
        if (runs.length === 2) throw await once(signal, 'abort');
      },
    });
    await until(() => held.waiting === 1);
    await box.redis.save();
    held.open();
    await until(() => runs.length === 2);

    await box.server.restart();
    await until(() => succeeded.length === 3);
    expect(succeeded).to.deep.equal([first.id, first.id, second.id]);
    expect(runs[1].signal.reason.code).to.equal('OWNERSHIP_LOST');
  });

  for (const [how, empty] of Object.entries({
    'a flush': () => box.redis.flushall(),
    'a restart': () => box.server.restart(),
  })) {
    it(`everything, in ${how}, is told a pool's names and limits again`, async () => {
      const { runs, succeeded } = await startPool(box, 'work', {
        job: { maxConcurrency: 2 },
        pollInterval: 50,
        handler: ({ args, signal }) => args.waits && once(signal, 'abort'),
      });
      const pools = await poolIds(box);
      const enqueuer = box.enqueuer();
      await enqueuer.enqueue('work', { waits: true });
      await until(() => runs.length === 1);

      await empty();
      await until(() => runs[0].signal.aborted);
      expect(runs[0].signal.reason.code).to.equal('OWNERSHIP_LOST');
      expect(await poolIds(box)).to.deep.equal(pools);
      expect(await box.client().queues()).to.have.length(1);
      expect(await box.redis.get(box.key('jobs:work:max_concurrency'))).to.equal('2');
      const { id } = await enqueuer.enqueue('work');
      await until(() => succeeded.length > 0);
      expect(succeeded).to.deep.equal([id]);
    });
  }
});
