import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Redis } from 'ioredis';
import { takeTurn } from '#lib/generated/lua.js';
import { gate, recordingLogger, rejection, sandbox, startServer, until } from '../support/index.js';
import { closedAfterTest } from '../support/servers.js';
import { startPool } from './helpers.js';

const commandTimeout = 500;

const numbersIn = async (box) => (await box.jobsIn('jobs:work')).map(({ args }) => args.n);

/** A busy machine can make any call miss a short timeout, so one that must succeed is repeated. */
const warmUp = (enqueuer) => until(() => enqueuer.enqueue('other'));

for (const [kind, connect] of Object.entries({
  'its own connection': (url) => url,
  "a caller's client": (url) => closedAfterTest(new Redis(url)),
})) {
  describe(`an enqueue on ${kind}`, () => {
    it('is NOT_STORED while Redis cannot be reached, and never turns up later', async () => {
      const box = await sandbox();
      const proxy = await box.proxy();
      proxy.refuse();
      const enqueuer = box.enqueuer({ redis: connect(proxy.url), commandTimeout });

      const error = await rejection(enqueuer.enqueue('work', { n: 1 }));
      expect(error.code).to.equal('NOT_STORED');
      expect(error.message).to.match(
        /^Cannot enqueue "work": Redis at .* ECONNREFUSED .*not stored/,
      );
      await proxy.restore();
      await warmUp(enqueuer);
      expect(await numbersIn(box)).to.deep.equal([]);
    });

    it('is MAYBE_STORED if Redis took it and went silent, and NOT_STORED behind that', async () => {
      const server = await startServer();
      const box = await sandbox({ server });
      const enqueuer = box.enqueuer({ redis: connect(server.url), commandTimeout });
      await warmUp(enqueuer);

      server.freeze();
      const sent = await rejection(enqueuer.enqueue('work', { n: 1 }));
      const unsent = await rejection(enqueuer.enqueue('work', { n: 2 }));
      expect([sent.code, unsent.code]).to.deep.equal(['MAYBE_STORED', 'NOT_STORED']);
      expect(sent.message).to.include('did not answer within 500ms. It may have been stored.');
      server.thaw();
      await warmUp(enqueuer);
      expect(await numbersIn(box)).not.to.include(2);
    });
  });
}

describe('an outage', () => {
  let box, proxy;
  beforeEach(async () => {
    box = await sandbox();
    proxy = await box.proxy();
  });

  it('that is shorter than commandTimeout only delays enqueues, which keep their order', async () => {
    proxy.refuse();
    const enqueuer = box.enqueuer({ redis: proxy.url });
    const first = enqueuer.enqueue('work', { n: 1 });
    await until(() => box.logger.lines.length > 0);
    const second = enqueuer.enqueue('work', { n: 2 });
    await proxy.restore();
    await Promise.all([first, second]);
    expect(await numbersIn(box)).to.deep.equal([1, 2]);
  });

  it('is not mistaken for one of the event loop', async () => {
    const enqueuer = box.enqueuer({ redis: proxy.url, commandTimeout: 1000 });
    const stored = enqueuer.enqueue('work', { n: 1 });
    await sleep(0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
    await stored;
    expect(box.logger.messages()).to.deep.equal([]);
  });

  it('has enqueues refused at once when 32 MiB of them are waiting', async () => {
    proxy.refuse();
    const enqueuer = box.enqueuer({ redis: proxy.url, commandTimeout: '15s' });
    const first = enqueuer.enqueue('work');
    await until(() => box.logger.lines.length > 0);

    const text = 'x'.repeat(1_000_000);
    const errors = [];
    const rest = Array.from({ length: 50 }, () =>
      enqueuer.enqueue('work', { text }).catch((error) => errors.push(error)),
    );
    await until(() => errors.length === 16);
    expect(errors[0]).to.include({ code: 'NOT_STORED' });
    expect(errors[0].message).to.include('too many jobs are waiting');
    await proxy.restore();
    await Promise.all([first, ...rest]);
    expect(await box.redis.llen(box.key('jobs:work'))).to.equal(35);
    await box.redis.del(box.key('jobs:work'));
  });

  for (const fault of ['refuse', 'blackHole']) {
    it(`(${fault}) is logged once, as is its end, and a settlement waits for it`, async () => {
      const held = gate();
      const { pool, runs, succeeded } = await startPool(box, 'work', {
        redis: proxy.url,
        commandTimeout,
        handler: held.wait,
      });
      const errors = [];
      pool.on('error', (error) => errors.push(error.code));
      await box.enqueuer().enqueue('work');
      await until(() => held.waiting === 1);

      proxy[fault]();
      held.open();
      await until(() => errors.length >= 4);
      await proxy.restore();
      await until(() => succeeded.length === 1);
      expect(runs).to.have.length(1);
      expect(new Set(errors)).to.deep.equal(new Set(['REDIS_UNAVAILABLE']));
      const [outage, ...rest] = box.logger.messages();
      expect(outage).to.match(/^Redis at [\d.:]+ (is not available|did not answer)/);
      expect(rest).to.deep.equal([`Redis at 127.0.0.1:${proxy.port} is back.`]);
    });
  }

  it('of one socket, which nobody closes, is ended by opening another', async () => {
    const { succeeded } = await startPool(box, 'work', { redis: proxy.url, commandTimeout });
    proxy.strand();
    await box.enqueuer().enqueue('work');
    await until(() => succeeded.length === 1);
  });
});

describe('a Redis that is unwell', () => {
  async function expectRefusal(box, cause) {
    const enqueuer = box.enqueuer({ commandTimeout: 1000 });
    const first = rejection(enqueuer.enqueueUnique('work', { n: 1 }));
    await sleep(0);
    const errors = await Promise.all([first, rejection(enqueuer.enqueue('work', { n: 2 }))]);
    for (const { code, message } of errors) {
      expect(message).to.match(cause);
      expect(code).to.equal('NOT_STORED');
    }
  }

  it('and out of memory refuses enqueues whole, and can be drained', async () => {
    const box = await sandbox({ server: await startServer() });
    const enqueuer = box.enqueuer();
    await enqueuer.enqueueUniqueByKey('work', { n: 3 }, 'key');
    await enqueuer.enqueueIn('work', 1, { n: 4 });
    await enqueuer.enqueue('work', { n: 5, fails: true });
    const keys = await box.redis.keys('*');
    await box.redis.config('SET', 'maxmemory', 1);

    await expectRefusal(box, /OOM command not allowed/);
    expect(await box.redis.keys('*')).to.have.members(keys);
    const { pool, runs } = await startPool(box, 'work', {
      job: { maxFails: 2, backoff: () => 0 },
      handler: ({ args }) => args.fails && Promise.reject(new Error('No')),
    });
    await until(async () => (await box.jobsIn('dead')).length === 1);
    await pool.drain();
    await pool.stop();
    expect(runs.map(({ args }) => args.n).sort()).to.deep.equal([3, 4, 5, 5]);
    expect(await box.redis.exists(box.key('worker_pools'))).to.equal(0);
  });

  it('and read-only refuses enqueues, is logged once, and has work go on after it', async () => {
    const server = await startServer();
    const box = await sandbox({ server });
    const held = gate();
    const logger = recordingLogger();
    const options = { commandTimeout, logger, handler: held.wait };
    const { pool, succeeded, runs } = await startPool(box, 'work', options);
    let failures = 0;
    pool.on('error', () => failures++);
    await box.enqueuer().enqueue('work', { n: 0 });
    await until(() => held.waiting === 1);

    // A master that never answers, so that the data stays.
    const master = await box.proxy();
    master.blackHole();
    await box.redis.replicaof(master.host, master.port);
    held.open();
    await expectRefusal(box, /READONLY/);
    await until(() => failures >= 4);
    await box.redis.replicaof('NO', 'ONE');
    await until(() => succeeded.length === 1);
    await pool.drain();
    expect(runs).to.have.length(1);
    const log = logger.messages().join('\n');
    expect(log, log).to.match(/^.* READONLY .*\n.* is back\.$/);
  });

  it('and read-only is one outage, though a call that it refused times out after it', async () => {
    const box = await sandbox({ server: await startServer() });
    const logger = recordingLogger();
    const client = box.client({ logger, commandTimeout: '30s' });
    const { connection } = client;
    await client.ping();
    const master = await box.proxy();
    master.blackHole();
    await box.redis.replicaof(master.host, master.port);

    const turn = { task: 'any', pool: 'any', ms: 1 };
    // With under a tenth of its time left, it is not tried again.
    const since = connection.patience.now - 27_100;
    const refused = rejection(connection.run(takeTurn, turn, { since }));
    await until(() => logger.messages().length > 0);
    await box.redis.replicaof('NO', 'ONE');
    await connection.run(takeTurn, turn);
    expect((await refused).code).to.equal('REDIS_UNAVAILABLE');
    const log = logger.messages().join('\n');
    expect(log, log).to.match(/^.* READONLY .*\n.* is back\.$/);
  });

  it('and still loading refuses enqueues, and has work go on after it', async () => {
    const server = await startServer({ config: ['enable-debug-command yes'] });
    const box = await sandbox({ server });
    const { succeeded } = await startPool(box, 'work');
    await box.redis.config('SET', 'loading-process-events-interval-bytes', 1024);
    await box.redis.config('SET', 'rdbcompression', 'no');
    await box.redis.mset(Array.from({ length: 5000 }, (_, n) => [n, 'x'.repeat(1024)]).flat());
    await box.redis.config('SET', 'key-load-delay', 5000);
    const loaded = server.admin.call('DEBUG', 'RELOAD');
    await until(async () => (await box.redis.info('persistence')).includes('\nloading:1'));

    await expectRefusal(box, /LOADING/);
    await box.redis.config('SET', 'key-load-delay', 0);
    await loaded;
    const { id } = await box.enqueuer().enqueue('work');
    await until(() => succeeded.length > 0);
    expect(succeeded).to.deep.equal([id]);
  });
});
