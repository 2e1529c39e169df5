import { expect } from 'chai';
import { Redis } from 'ioredis';
import { rejection, sandbox, startSentinel, startServer, until } from '../support/index.js';
import { closedAfterTest } from '../support/servers.js';
import {
  expectAnswersHeld,
  expectBeatWhileBlocked,
  expectNoSecret,
  startPool,
  startTraffic,
} from './helpers.js';

describe('Redis Sentinel, with ACL users and TLS', function () {
  this.timeout(60_000);
  let server, box;
  before(async () => {
    server = await startSentinel({ acl: true, tls: true });
  });
  beforeEach(async () => {
    box = await sandbox({ server });
  });

  it("gets heartbeats from a blocked process, on a caller's client too", async () => {
    await expectBeatWhileBlocked(box, { redis: closedAfterTest(new Redis(server.connection)) });
  });

  it('fails a start with a wrong password, or an unknown master, and says which', async () => {
    for (const [wrong, reason] of [
      [{ password: 'wrong-s3cret' }, /WRONGPASS/],
      [{ sentinelPassword: 'wrong-s3cret' }, /no Sentinel names the master: WRONGPASS/],
      [{ name: 'unknown' }, /No such master/],
    ]) {
      const redis = { ...server.connection, ...wrong };
      const error = await rejection(startPool(box, 'work', { redis }));
      expect(error.message).to.match(reason);
      expectNoSecret(error, box.logger.lines);
    }
  });

  it('is found though the first Sentinel on the list answers nothing', async () => {
    const silent = await startServer({ tls: true });
    silent.freeze();
    const sentinels = [{ host: silent.host, port: silent.port }, ...server.connection.sentinels];
    await box.enqueuer({ redis: { ...server.connection, sentinels } }).enqueue('work');
    expect(await box.jobsIn('jobs:work')).to.have.length(1);
  });

  it('stores a job once, and reports MAYBE_STORED, if too few replicas confirm it', async () => {
    const enqueuer = box.enqueuer({ waitForReplicas: 2, commandTimeout: 1000 });
    // On a busy machine, the first try's time can go on connecting.
    await rejection(enqueuer.enqueue('other'));
    const error = await rejection(enqueuer.enqueue('work'));
    expect(error.code).to.equal('MAYBE_STORED');
    expect(error.message).to.match(/[01] of 2 replicas confirmed the write/);
    expect(await box.jobsIn('jobs:work')).to.have.length(1);
  });

  it('loses no job that a replica confirmed, when the master is killed under load', async () => {
    const worker = await startPool(box, 'work');
    const traffic = startTraffic(box.enqueuer({ waitForReplicas: 1 }));
    await traffic.flows();
    await server.failover();
    // The old master comes back as the replica that enqueues are waiting for.
    await server.replica.restart();
    await server.replica.admin.replicaof(server.master.host, server.master.port);
    await traffic.flows();
    await expectAnswersHeld(traffic, worker);
    expectNoSecret(box.logger.lines);
  });
});

describe('Redis Sentinel', function () {
  this.timeout(60_000);

  it('has work go on when the master freezes, and its sockets stay open', async () => {
    const server = await startSentinel();
    const box = await sandbox({ server });
    const worker = await startPool(box, 'work');
    const traffic = startTraffic(box.enqueuer());
    await traffic.flows();

    await server.failover('freeze');
    await traffic.flows();
    await traffic.stop();
    const { id } = await box.enqueuer().enqueue('work');
    await until(() => worker.succeeded.includes(id));
    await server.replica.kill();
  });
});
