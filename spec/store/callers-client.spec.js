import { expect } from 'chai';
import { Redis } from 'ioredis';
import { Redis as Redis5 } from 'ioredis5';
import { expectRefusal } from '../support/facts.js';
import { cleanUp, sandbox, until } from '../support/index.js';

describe("a caller's Redis client", () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
  });

  for (const [version, Class] of [
    [5, Redis5],
    [6, Redis],
  ]) {
    function connect(options) {
      const redis = new Class(box.server.url, options);
      cleanUp(() => redis.disconnect(), 'servers');
      return redis;
    }

    for (const options of [
      {},
      { lazyConnect: true },
      { enableOfflineQueue: false },
      { enableAutoPipelining: true },
      { stringNumbers: true },
    ]) {
      it(`serves all three classes, and stays open: ioredis ${version} with ${JSON.stringify(options)}`, async () => {
        const redis = connect(options);
        const [enqueuer, client] = [box.enqueuer({ redis }), box.client({ redis })];
        const pool = box.pool({ redis, pollInterval: '1h' });
        await pool
          .job('a', { maxFails: 2, backoff: () => 0 }, () => Promise.reject('boom'))
          .start();
        const [job, duplicate] = await Promise.all(
          [1, 2].map(() => enqueuer.enqueueUniqueIn('a', 5)),
        );

        const dead = await until(async () => (await client.deadJobs()).jobs[0]);
        expect(duplicate).to.equal(null);
        expect(dead).to.include({ id: job.id, fails: 2 });
        expect(await client.deleteDeadJob(dead)).to.equal(true);
        expect((await client.queues())[0]).to.include({ name: 'a', count: 0, paused: false });
        expect((await client.workerPools())[0]).to.include({ concurrency: 10 });

        await Promise.all([pool.stop(), enqueuer.close(), client.close()]);
        expect(await redis.ping()).to.equal('PONG');
        expect(box.logger.messages().filter((line) => !line.includes('boom'))).to.eql([]);
      });
    }

    it(`has an enqueue follow the commands that it has pipelined: ioredis ${version}`, async () => {
      const redis = connect({ enableAutoPipelining: true });
      const enqueuer = box.enqueuer({ redis });
      await enqueuer.enqueue('other');
      const first = '{"name":"a","id":"first","t":1,"args":null}';
      const [, { id }] = await Promise.all([
        redis.lpush(box.key('jobs:a'), first),
        enqueuer.enqueue('a'),
      ]);
      expect((await box.jobsIn('jobs:a')).map((job) => job.id)).to.eql(['first', id]);
    });

    it(`keeps its database: ioredis ${version}`, async () => {
      const redis = connect({ db: 3 });
      await box.enqueuer({ redis }).enqueue('a');
      expect(await redis.del(box.key('jobs:a'))).to.equal(1);
    });

    it(`is refused if it has a keyPrefix: ioredis ${version}`, async () => {
      const redis = connect({ keyPrefix: 'shop:', lazyConnect: true });
      for (const kind of ['enqueuer', 'pool', 'client']) {
        await expectRefusal(() => box[kind]({ redis }), 'use the namespace option');
      }
    });
  }
});
