import { Redis } from 'ioredis';
import { closedAfterTest, isInSync, RECONNECT_AT_ONCE, secure, startServer } from './servers.js';
import { until } from './waiting.js';

const NAME = 'craftwork';

/**
 * A master, a replica and `sentinels` sentinels, tuned to fail over in a second or two. Takes the
 * security options of servers.js. More than one sentinel adds seconds of discovery and elections.
 */
export async function startSentinel({ sentinels: count = 1, ...security } = {}) {
  const { app, admin } = secure(security);
  const master = await startServer(security);
  const replica = await startServer({
    ...security,
    config: [`replicaof ${master.host} ${master.port}`],
  });
  await until(() => isInSync(replica));

  const config = [
    `sentinel monitor ${NAME} ${master.host} ${master.port} ${Math.floor(count / 2) + 1}`,
    `sentinel down-after-milliseconds ${NAME} 1000`,
    `sentinel failover-timeout ${NAME} 3000`,
    admin.username && `sentinel auth-user ${NAME} ${admin.username}`,
    admin.username && `sentinel sentinel-user ${admin.username}`,
    admin.password && `sentinel auth-pass ${NAME} ${JSON.stringify(admin.password)}`,
    admin.password && `sentinel sentinel-pass ${JSON.stringify(admin.password)}`,
  ].filter(Boolean);
  // SENTINEL counts as a dangerous command, which the usual rules for "app" leave out.
  const acl = security.acl && '&* +@all';
  const sentinels = await Promise.all(
    Array.from({ length: count }, () =>
      startServer({ ...security, acl, config, args: ['--sentinel'] }),
    ),
  );
  for (const sentinel of sentinels) await until(() => canFailOver(sentinel, count));

  const optionsFor = (user) => ({
    ...user,
    name: NAME,
    sentinels: sentinels.map(({ host, port }) => ({ host, port })),
    ...(user.username && { sentinelUsername: user.username }),
    ...(user.password && { sentinelPassword: user.password }),
    ...(user.tls && { sentinelTLS: user.tls, enableTLSForSentinelMode: true }),
  });

  return {
    master,
    replica,
    sentinels,
    connection: optionsFor(app),
    connect: () => closedAfterTest(new Redis({ ...optionsFor(admin), ...RECONNECT_AT_ONCE })),

    get running() {
      return this.master.running;
    },

    /** Kills or freezes the master, and waits for the replica's promotion. The two then swap. */
    async failover(fault = 'kill') {
      await this.master[fault]();
      for (const sentinel of sentinels) {
        await until(async () => (await masterPort(sentinel)) === this.replica.port, {
          timeout: 18_000,
        });
      }
      [this.master, this.replica] = [this.replica, this.master];
    },
  };
}

async function masterPort(sentinel) {
  const [, port] = await sentinel.admin.call('SENTINEL', 'get-master-addr-by-name', NAME);
  return Number(port);
}

async function canFailOver(sentinel, count) {
  const peers = await sentinel.admin.call('SENTINEL', 'sentinels', NAME);
  const replicas = await sentinel.admin.call('SENTINEL', 'replicas', NAME);
  return peers.length === count - 1 && /master-link-status"[,:]"ok/.test(JSON.stringify(replicas));
}
