import { randomBytes } from 'node:crypto';
import * as craftwork from 'craftwork';
import { Redis } from 'ioredis';
import { startProxy } from '../../scripts/redis/proxy.js';
import { startRedis } from '../../scripts/redis/server.js';
import { forkFixture } from './child.js';
import { cleanUp } from './cleanup.js';
import { findViolations } from './invariants.js';
import { recordingLogger } from './logger.js';
import { quiet } from './servers.js';

let shared;

/** One server for all the specs of this process. */
async function startSharedServer() {
  const server = await startRedis();
  const connect = () => quiet(new Redis(server.url));
  return { port: server.port, url: server.url, connection: server.url, connect, running: true };
}

/**
 * A namespace of one test's own. What its factories make is closed after the test, and the
 * invariants are then checked.
 *
 * @param {object} [options]
 * @param {object} [options.server] From `startServer`, `startSentinel` or `startCluster`. A spec
 *   that stops, flushes or configures Redis needs one; the default server is shared.
 * @param {string} [options.namespace]
 * @param {boolean} [options.invariants] False for a spec that plants damage and leaves it.
 */
export async function sandbox({ server, namespace, invariants = true } = {}) {
  server ??= await (shared ??= startSharedServer());
  const name = `spec-${randomBytes(4).toString('hex')}`;
  return new Sandbox(server, namespace ?? (server.isCluster ? `{${name}}` : name), invariants);
}

class Sandbox {
  logger = recordingLogger();
  #prefix;
  #invariants;

  constructor(server, namespace, invariants) {
    this.server = server;
    this.namespace = namespace;
    this.#prefix = namespace === '' || namespace.endsWith(':') ? namespace : `${namespace}:`;
    this.#invariants = invariants;

    /** A raw ioredis client, with every permission. */
    this.redis = server.connect();
    /** What the factories pass to craftwork's classes. */
    this.options = { redis: server.connection, namespace, logger: this.logger };
    /** What points the CLI or a fixture here. */
    this.env = { REDIS_URL: server.url, CRAFTWORK_NAMESPACE: namespace };

    cleanUp(() => this.#invariants && server.running && this.checkInvariants(), 'checks');
    cleanUp(() => this.redis.disconnect(), 'servers');
  }

  /** The full name of a key: `key('jobs:send_email')`. */
  key(name) {
    return this.#prefix + name;
  }

  enqueuer(options) {
    const enqueuer = new craftwork.Enqueuer({ ...this.options, ...options });
    cleanUp(() => enqueuer.close());
    return enqueuer;
  }

  client(options) {
    const client = new craftwork.Client({ ...this.options, ...options });
    cleanUp(() => client.close());
    return client;
  }

  /** `pool(options?)` or `pool(Context, options?)`. It is not started. */
  pool(...args) {
    const context = typeof args[0] === 'function' ? [args.shift()] : [];
    const pool = new craftwork.WorkerPool(...context, { ...this.options, ...args[0] });
    cleanUp(() => pool.stop({ timeout: 100 }));
    return pool;
  }

  /** A proxy in front of this sandbox's server. Pass `{ redis: proxy.url }` to a factory. */
  async proxy(options) {
    const proxy = await startProxy(this.server, options);
    cleanUp(() => proxy.restore(), 'faults');
    cleanUp(() => proxy.stop(), 'servers');
    return proxy;
  }

  /** `forkFixture`, with REDIS_URL and CRAFTWORK_NAMESPACE pointing here. */
  fork(script, options) {
    return forkFixture(script, { ...options, env: { ...this.env, ...options?.env } });
  }

  /** The parsed jobs of a list (next to run first) or a sorted set (soonest first). */
  async jobsIn(name) {
    const key = this.key(name);
    const records =
      (await this.redis.type(key)) === 'zset'
        ? await this.redis.zrange(key, 0, -1)
        : (await this.redis.lrange(key, 0, -1)).reverse();
    return records.map((record) => JSON.parse(record));
  }

  /** Turns off the check after this test. */
  skipInvariants() {
    this.#invariants = false;
  }

  async checkInvariants() {
    const violations = await findViolations(this.redis, this.#prefix);
    if (violations.length > 0) {
      throw new Error(`Broken invariants:\n- ${violations.slice(0, 20).join('\n- ')}`);
    }
  }
}
