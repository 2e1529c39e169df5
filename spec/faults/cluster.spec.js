import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Client, Enqueuer, WorkerPool } from 'craftwork';
import sinon from 'sinon';
import { Subscriber } from '#lib/store/subscriber.js';
import { cleanUp, rejection, sandbox, startCluster, until } from '../support/index.js';
import {
  expectAnswersHeld,
  expectBeatWhileBlocked,
  expectNoSecret,
  startPool,
  startTraffic,
} from './helpers.js';

describe('Redis Cluster, with ACL users and TLS', function () {
  this.timeout(60_000);
  let server, box, redis;
  before(async () => {
    server = await startCluster({ replicas: true, acl: true, tls: true });
    redis = { cluster: server.seeds, redisOptions: server.redisOptions };
  });
  beforeEach(async () => {
    box = await sandbox({ server });
  });

  it('refuses a namespace without a hash tag, and gives the spelling to use', () => {
    for (const Class of [Enqueuer, WorkerPool, Client]) {
      expect(() => new Class({ redis, namespace: 'shop' })).to.throw('Use "{shop}".');
      expect(() => new Class({ redis: box.options.redis })).to.throw('Use "{work}".');
      expect(() => new Class({ redis, namespace: '{}shop' })).to.throw('Use "{shop}".');
    }
  });

  it('tells those who take a node for a lone Redis what to pass', async () => {
    const options = { redis: server.nodes[0].connection, namespace: 'shop' };
    const { message } = await rejection(startPool(box, 'work', options));
    expect(message).to.include('It is a node of a Cluster: pass redis: { cluster: [nodes] }.');
  });

  it('fails a start with a wrong password, and does not show it', async () => {
    const redisOptions = { ...server.redisOptions, password: 'wrong-s3cret' };
    const error = await rejection(startPool(box, 'work', { redis: { ...redis, redisOptions } }));
    expect(error.message).to.match(/WRONGPASS .* Check the user name/);
    expectNoSecret(error, box.logger.lines);
  });

  it("gets heartbeats from a blocked process, on a caller's client too", () =>
    expectBeatWhileBlocked(box));

  it('wakes an idle pool without a poll', async () => {
    const { succeeded } = await startPool(box, 'work', { redis, pollInterval: '1h' });
    const enqueuer = box.enqueuer({ redis });
    for (let count = 1; count <= 5; count++) {
      await enqueuer.enqueueUnique('work');
      await until(() => succeeded.length === count);
    }
  });

  it('runs every job once while the slot migrates under load', async () => {
    await box.enqueuer().enqueueIn('work', '1h');
    const worker = await startPool(box, 'work', { job: { maxConcurrency: 3 } });
    const traffic = startTraffic(box.enqueuer({ redis }));
    for (let moves = 0; moves < 2; moves++) {
      await traffic.flows();
      await server.migrateSlot(box.key(''), { batch: 1, afterBatch: () => sleep(20) });
    }
    await traffic.flows();

    expect(await expectAnswersHeld(traffic, worker)).to.have.members(traffic.stored);
    expect(await box.jobsIn('scheduled')).to.have.length(1);
  });

  it('stores nothing on half of the keys during a long migration, and says so', async () => {
    const enqueuer = box.enqueuer({ redis, commandTimeout: 1000 });
    await until(() => enqueuer.enqueue('other'));
    let error;
    await server.migrateSlot(box.key(''), {
      batch: 1,
      afterBatch: async () => (error ??= await rejection(enqueuer.enqueue('work'))),
    });
    expect(error.message).to.include('slot is migrating');
    expect(error.code).to.equal('NOT_STORED');
    await until(() => enqueuer.enqueue('other'));
    expect(await box.jobsIn('jobs:work')).to.deep.equal([]);
  });

  it('is not flooded with connections while it turns a listener away', async () => {
    const onEachNode = (ask) => Promise.all(server.nodes.map(({ admin }) => ask(admin)));
    const connections = async () =>
      (await onEachNode((admin) => admin.info('stats')))
        .map((stats) => Number(/total_connections_received:(\d+)/.exec(stats)[1]))
        .reduce((a, b) => a + b);
    const target = { nodes: server.seeds, options: { redisOptions: server.redisOptions } };
    const subscriber = new Subscriber({ target, prefix: box.key(''), logger: box.logger });
    cleanUp(() => subscriber.close());
    const listening = sinon.spy();
    subscriber.subscribe('news', { message() {}, listening });
    await until(() => listening.called);
    listening.resetHistory();

    await onEachNode((admin) => admin.acl('SETUSER', 'app', 'off'));
    const [startedAt, before] = [performance.now(), await connections()];
    await onEachNode((admin) => admin.client('KILL', 'USER', 'app'));
    await sleep(1000);
    const perSecond = ((await connections()) - before) / ((performance.now() - startedAt) / 1000);
    await onEachNode((admin) => admin.acl('SETUSER', 'app', 'on'));
    // The back-off allows about five tries in the first second, and each may call every node.
    expect(perSecond).to.be.below(60);
    await until(() => listening.called);
  });

  for (const fault of ['kill', 'freeze']) {
    it(`loses no job that a replica confirmed, in a failover under load (${fault})`, async () => {
      // One pool is on a caller's client, and one on its own, which was only told of the old master.
      const old = await server.ownerOf(box.key(''));
      const lone = { ...redis, cluster: [{ host: old.host, port: old.port }] };
      const worker = await startPool(box, 'work', { commandTimeout: 2000 });
      const other = await startPool(box, 'other', {
        redis: lone,
        commandTimeout: 2000,
        pollInterval: '1h',
      });
      const traffic = startTraffic(box.enqueuer({ waitForReplicas: 1, commandTimeout: 2000 }));
      await traffic.flows();
      await server.failover(box.key(''), fault);

      // Both find the new master while the old one is still away.
      const enqueuer = box.enqueuer({ redis, commandTimeout: '15s' });
      const jobs = await enqueuer.enqueueMany([{ name: 'work' }, { name: 'other' }]);
      await until(() => worker.succeeded.includes(jobs[0].id), { timeout: 20_000 });
      await until(() => other.succeeded.includes(jobs[1].id), { timeout: 20_000 });
      const wakeUps = box.key('wake:*');
      const master = await server.ownerOf(box.key(''));
      await until(async () => (await master.admin.pubsub('CHANNELS', wakeUps)).length === 2);
      // It comes back as the replica that enqueues are waiting for.
      await old.restart();
      await traffic.flows();
      await expectAnswersHeld(traffic, worker);
    });
  }
});
