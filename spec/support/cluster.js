import { Cluster } from 'ioredis';
import { closedAfterTest, isInSync, secure, startServer } from './servers.js';
import { until } from './waiting.js';

const SLOTS = 16_384;
const MASTERS = 3;
const CONFIG = [
  'cluster-enabled yes',
  'cluster-node-timeout 1500',
  'cluster-replica-validity-factor 0',
  'cluster-allow-replica-migration no',
  // A replica is left out of CLUSTER SLOTS until its master has sent it something.
  'repl-ping-replica-period 1',
];

/**
 * Three masters, each with a replica if `replicas` is true. Takes the security options of
 * servers.js. It needs a few seconds, so start it in a `before` hook where specs can share it.
 */
export async function startCluster({ replicas = false, ...security } = {}) {
  const nodes = await Promise.all(
    Array.from({ length: replicas ? 2 * MASTERS : MASTERS }, async () => {
      const node = await startServer({ ...security, config: CONFIG });
      node.id = await node.admin.cluster('MYID');
      return node;
    }),
  );
  const masters = nodes.slice(0, MASTERS);

  for (const [index, node] of nodes.entries()) {
    await node.admin.cluster('SET-CONFIG-EPOCH', index + 1);
    if (index < MASTERS) await node.admin.cluster('ADDSLOTS', ...slotsOf(index));
  }
  // Every pair is introduced, which is quicker than gossip.
  for (const [index, node] of nodes.entries()) {
    for (const other of nodes.slice(0, index)) {
      await node.admin.cluster('MEET', other.host, other.port);
    }
  }
  for (const [index, replica] of nodes.slice(MASTERS).entries()) {
    await until(() => replica.admin.cluster('REPLICATE', masters[index].id));
  }
  for (const replica of nodes.slice(MASTERS)) await until(() => isInSync(replica));
  for (const node of nodes) {
    await until(async () => {
      const known = (await node.admin.cluster('NODES')).match(/slave/g) ?? [];
      return known.length === nodes.length - MASTERS && isUp(node);
    });
  }
  return new RedisCluster(nodes, secure(security));
}

function slotsOf(index) {
  const [first, end] = [index, index + 1].map((i) => Math.floor((i * SLOTS) / MASTERS));
  return Array.from({ length: end - first }, (_, i) => first + i);
}

async function isUp(node) {
  return (await node.admin.cluster('INFO')).includes('cluster_state:ok');
}

class RedisCluster {
  isCluster = true;
  #admin;

  constructor(nodes, { app, admin }) {
    this.nodes = nodes;
    this.#admin = admin;
    /** `new Cluster(seeds, { redisOptions })` connects as the application would. */
    this.seeds = nodes.map(({ host, port }) => ({ host, port }));
    this.redisOptions = app;
  }

  /** A new Cluster instance for the application's user. */
  get connection() {
    return closedAfterTest(new Cluster(this.seeds, { redisOptions: this.redisOptions }));
  }

  get running() {
    return this.#live.length >= MASTERS;
  }

  get #live() {
    return this.nodes.filter((node) => node.running && !node.frozen);
  }

  connect() {
    return closedAfterTest(new Cluster(this.seeds, { redisOptions: this.#admin }));
  }

  /** The master that serves `key`, in the view of `witness`. */
  async ownerOf(key, witness = this.#live[0]) {
    const slot = await witness.admin.cluster('KEYSLOT', key);
    const ranges = await witness.admin.cluster('SLOTS');
    const [, , [, port]] = ranges.find(([first, last]) => first <= slot && slot <= last);
    return this.nodes.find((node) => node.port === port);
  }

  /**
   * Moves the slot of `key` to another master, `batch` keys at a time, and resolves to that master.
   * `afterBatch` is awaited while the keys are split between the two.
   */
  async migrateSlot(key, { batch = 10, afterBatch } = {}) {
    const source = await this.ownerOf(key);
    const slot = await source.admin.cluster('KEYSLOT', key);
    const others = [];
    for (const node of this.#live) {
      if (node !== source && (await node.admin.role())[0] === 'master') others.push(node);
    }
    const [target, ...bystanders] = others;

    const { username = 'default', password } = this.#admin;
    const auth = password ? ['AUTH2', username, password] : [];
    await target.admin.cluster('SETSLOT', slot, 'IMPORTING', source.id);
    await source.admin.cluster('SETSLOT', slot, 'MIGRATING', target.id);
    for (;;) {
      const keys = await source.admin.cluster('GETKEYSINSLOT', slot, batch);
      if (keys.length === 0) break;
      const destination = [target.host, target.port, '', 0, 5000];
      await source.admin.call('MIGRATE', ...destination, ...auth, 'KEYS', ...keys);
      await afterBatch?.(keys);
    }
    for (const node of [target, source, ...bystanders]) {
      await node.admin.cluster('SETSLOT', slot, 'NODE', target.id);
    }
    await this.#untilAllAgree(key, (owner) => owner === target);
    return target;
  }

  /** Kills or freezes the master of `key` and resolves to the replica that takes over. */
  async failover(key, fault = 'kill') {
    const old = await this.ownerOf(key);
    await old[fault]();
    await this.#untilAllAgree(key, (owner) => owner !== old);
    return this.ownerOf(key);
  }

  async #untilAllAgree(key, isRightOwner) {
    for (const node of this.#live) {
      await until(async () => isRightOwner(await this.ownerOf(key, node)) && isUp(node), {
        timeout: 18_000,
      });
    }
  }
}
