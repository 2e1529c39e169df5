import { inspect } from 'node:util';
import { expect } from 'chai';
import { Redis } from 'ioredis';
import { freePort, rejection, sandbox, startServer, until } from '../support/index.js';
import { closedAfterTest, COMMANDS } from '../support/servers.js';
import { expectNoSecret, startPool } from './helpers.js';

describe('starting a pool', () => {
  let server, box, address;
  before(async () => {
    server = await startServer({ password: 'right:s3cret/@%' });
    address = `127.0.0.1:${server.port}`;
  });
  beforeEach(async () => {
    box = await sandbox({ server });
  });

  /** The timeout is longer than a spec may take, so the failure has to come by itself. */
  async function failureWith(redis) {
    const error = await rejection(startPool(box, 'work', { redis, commandTimeout: '1m' }));
    expectNoSecret(error, box.logger.lines);
    return error;
  }

  it('takes a password with special characters from a URL', async () => {
    await startPool(box, 'work', { redis: server.url });
    expect(await box.client().workerPools()).to.have.length(1);
  });

  it('fails at once on a wrong password, and does not show it', async () => {
    const url = `redis://:wrong-s3cret@${address}`;
    for (const redis of [url, closedAfterTest(new Redis(url))]) {
      const { code, message } = await failureWith(redis);
      expect(code).to.equal('REDIS_REFUSED');
      expect(message).to.match(/^Redis at .* WRONGPASS .* Check the user name, password/);
    }
  });

  it('fails at once without a password', async () => {
    expect((await failureWith(address)).message).to.match(/NOAUTH .* Check the user name/);
  });

  it('fails at once where nothing listens', async () => {
    const nowhere = `127.0.0.1:${await freePort()}`;
    expect(await failureWith(`redis://:s3cret@${nowhere}`)).to.include({
      code: 'REDIS_UNAVAILABLE',
      message: `Redis at ${nowhere} is not available: connect ECONNREFUSED ${nowhere}.`,
    });
  });

  it('fails on a certificate that it does not trust', async () => {
    const { url } = await startServer({ tls: true, password: 's3cret' });
    expect((await failureWith(url)).message).to.match(/self.signed certificate/);
  });

  it('does not repeat a password that Redis quotes back', async () => {
    const config = ['rename-command AUTH ""', 'rename-command HELLO ""'];
    const { host, port } = await startServer({ config });
    const { message } = await failureWith({ host, port, password: 's3cret' });
    expect(message).to.match(/unknown command .auth./);
  });

  it('refuses an address that it cannot read, and does not show it', async () => {
    for (const redis of [
      `redis://:s3cret%@${address}`,
      `http://:s3cret@${address}`,
      { url: `redis://:s3cret@${address}`, host: server.host, port: server.port },
    ]) {
      expect((await failureWith(redis)).code).to.equal('INVALID_ARGUMENT');
    }
  });

  it('works on a later try, once Redis is there', async () => {
    const proxy = await box.proxy();
    proxy.refuse();
    const pool = box.pool({ redis: { ...server.connection, port: proxy.port } });
    await rejection(pool.start());
    await proxy.restore();
    await pool.start();
    expect(await box.client().workerPools()).to.have.length(1);
  });

  it('warns if Redis may evict keys', async () => {
    await startPool(box, 'work');
    expect(box.logger.messages()).to.deep.equal([]);
    await box.redis.config('SET', 'maxmemory-policy', 'allkeys-lru');
    await startPool(box, 'work');
    await box.redis.config('SET', 'maxmemory-policy', 'noeviction');
    expect(box.logger.messages('warn').join()).to.match(/may evict keys.*allkeys-lru/);
  });
});

describe('an enqueue', () => {
  it('to a database that does not exist never lands in another', async () => {
    const server = await startServer();
    const box = await sandbox({ server });
    const enqueuer = box.enqueuer({ redis: `${server.url}/99` });
    for (let tries = 0; tries < 4; tries++) {
      const { code, message } = await rejection(enqueuer.enqueue('work'));
      expect(code).to.equal('NOT_STORED');
      expect(message).to.include('DB index is out of range');
    }
    expect(await box.redis.dbsize()).to.equal(0);
  });

  it('with a wrong password shows neither the password nor the args', async () => {
    const server = await startServer({ password: 'right' });
    const box = await sandbox({ server });
    const enqueuer = box.enqueuer({ redis: { ...server.connection, password: 's3cret' } });
    const error = await rejection(enqueuer.enqueue('work', { token: 's3cret' }));
    expect(error.code).to.equal('NOT_STORED');
    expectNoSecret(error, box.logger.lines);
  });

  it("on a caller's client that has been closed says so", async () => {
    const box = await sandbox();
    const redis = new Redis(box.server.url);
    await redis.quit();
    await until(() => redis.status === 'end');
    const { message } = await rejection(box.enqueuer({ redis }).enqueue('work'));
    expect(message).to.include('the given client has been closed');
  });
});

describe('an ACL user', () => {
  async function work(acl) {
    const box = await sandbox({ server: await startServer({ acl }), namespace: 'shop' });
    const { pool, succeeded } = await startPool(box, 'work', { pollInterval: 50 });
    await box.enqueuer().enqueueUniqueIn('work', 10);
    await until(() => succeeded.length === 1);
    expect(await box.client().queues()).to.have.length(1);
    return { box, pool };
  }

  it("needs only its namespace's keys and channels", async () => {
    const { box, pool } = await work(`~shop:* resetchannels &shop:* ${COMMANDS}`);
    await pool.stop();
    expect(box.logger.messages()).to.deep.equal([]);
    expect(inspect(await box.redis.acl('LOG'))).not.to.include("'app'");
  });

  it('who may use no channel gets jobs by polling, and one warning', async () => {
    const { box } = await work(`~shop:* resetchannels ${COMMANDS}`);
    await until(() => box.logger.lines.length > 0);
    expect(box.logger.messages()).to.have.length(1);
    expect(box.logger.messages()[0]).to.include('Allow this Redis user the channels &shop:*.');
  });

  it('who may not touch the namespace is told so', async () => {
    const box = await sandbox({ server: await startServer({ acl: `~other:* ${COMMANDS}` }) });
    const error = await rejection(box.enqueuer().enqueue('work'));
    expect(error.code).to.equal('NOT_STORED');
    expect(error.message).to.include('NOPERM');
  });
});
