// The other specs are only as good as these helpers: a fault that is not injected, or a check that
// cannot fail, would pass them all.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'chai';
import { Redis } from 'ioredis';
import { forkFixture, rejection, sandbox, startServer, until } from './index.js';
import { closedAfterTest } from './servers.js';

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}

describe('spec support', () => {
  describe('a private Redis', () => {
    it('comes back on the same port with what it had persisted', async () => {
      const server = await startServer({
        args: ['--appendonly', 'yes', '--appendfsync', 'always'],
      });
      await server.admin.set('kept', 'yes');
      await server.kill();
      expect(await isListening(server.port)).to.equal(false);
      await server.restart();
      expect(await server.admin.get('kept')).to.equal('yes');
    });

    it('answers nothing while it is frozen', async () => {
      const server = await startServer();
      server.freeze();
      const ping = server.admin.ping();
      const error = await rejection(until(() => ping, { timeout: 100 }));
      expect(error.message).to.include('never answered');
      server.thaw();
      expect(await ping).to.equal('PONG');
    });

    it('says why it could not start', async () => {
      const error = await rejection(startServer({ args: ['--no-such-setting', '1'] }));
      expect(error.message).to.include('no-such-setting');
    });

    for (const signal of ['SIGINT', 'SIGKILL']) {
      it(`is gone, with its folder, after its owner gets ${signal}`, async () => {
        const owner = forkFixture(new URL('fixtures/redis-owner.js', import.meta.url));
        const { port, dir } = await owner.message('started');
        expect(await isListening(port)).to.equal(true);
        await owner.kill(signal);
        await until(async () => !existsSync(dir) && !(await isListening(port)));
      });
    }
  });

  describe('the invariant check', () => {
    const job = JSON.stringify({ name: 'a:b', id: 'j1' });
    const damage = {
      'job j1 is in both': ['zadd', 'retry', 1, job],
      'is 2, but its lock_info adds up to 1': ['incr', 'jobs:a:b:lock'],
      'is negative': ['set', 'jobs:a:b:lock', -1],
      'counts 1 for pool p, which holds 0': ['del', 'jobs:a:b:p:inprogress'],
      'counts 0 for pool q, which holds 1': ['lpush', 'jobs:a:b:q:inprogress', '{}'],
      'has the score 1.5': ['zadd', 'dead', 1.5, 'not json'],
    };

    for (const [complaint, [command, key, ...args]] of Object.entries(damage)) {
      it(`reports "${complaint}"`, async () => {
        const box = await sandbox({ invariants: false });
        await box.redis.lpush(box.key('jobs:a:b:p:inprogress'), job);
        await box.redis.set(box.key('jobs:a:b:lock'), 1);
        await box.redis.hset(box.key('jobs:a:b:lock_info'), 'p', 1);
        await box.checkInvariants();

        await box.redis[command](box.key(key), ...args);
        expect((await rejection(box.checkInvariants())).message).to.include(complaint);
      });
    }
  });

  describe('the proxy', () => {
    let box, proxy, redis, key;

    beforeEach(async () => {
      box = await sandbox();
      proxy = await box.proxy();
      key = box.key('counter');
      redis = closedAfterTest(new Redis(proxy.url, { retryStrategy: () => 5 }));
      await redis.ping();
    });

    it('loses the reply to the matching request alone, so that the client resends it', async () => {
      const dropped = proxy.dropReply(/^incr/i);
      const replies = await Promise.all([redis.echo('x'.repeat(200_000)), redis.incr(key)]);
      expect(replies[1]).to.equal(2);
      expect(await dropped).to.deep.equal({ request: ['incr', key], reply: ':1\r\n' });
    });

    it('cuts a reply in half', async () => {
      void proxy.cutMidReply((_request, reply) => reply.includes('abcd'));
      const socket = connect(proxy.port, proxy.host).setEncoding('utf8');
      socket.write('*2\r\n$4\r\nECHO\r\n$8\r\nabcdefgh\r\n');
      expect((await socket.toArray()).join('')).to.equal('$8\r\nabc');
    });

    it('lets nothing through a black hole', async () => {
      proxy.blackHole();
      const reply = redis.incr(key);
      await rejection(until(() => reply, { timeout: 100 }));
      expect(await box.redis.get(key)).to.equal(null);
      await proxy.restore();
      expect(await reply).to.equal(1);
    });

    it('refuses connections until it is restored', async () => {
      proxy.refuse();
      expect(await isListening(proxy.port)).to.equal(false);
      await proxy.restore();
      expect(await redis.ping()).to.equal('PONG');
    });

    it('delays replies, and keeps their order', async () => {
      proxy.delay(50);
      const start = performance.now();
      await redis.ping();
      expect(performance.now() - start).to.be.above(45);

      const first = redis.incr(key);
      await until(() => box.redis.get(key));
      proxy.delay(0);
      expect(await Promise.all([first, redis.incr(key)])).to.deep.equal([1, 2]);
    });
  });
});
