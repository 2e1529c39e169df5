import { Client, Enqueuer, WorkerPool } from 'craftwork';
import { Redis } from 'ioredis';
import { startProxy } from '../scripts/redis/proxy.js';
import { startRedis } from '../scripts/redis/server.js';
import { Journal } from './journal.js';
import { COMMAND_TIMEOUT_MS, NAMESPACE, WORKERS } from './settings.js';
import { WorkerHost } from './worker-host.js';

// Rewrites come early, so that restarts stay quick and some kills fall in the middle of one.
const DURABLE = ['appendonly yes', 'appendfsync always', 'auto-aof-rewrite-min-size 8mb'];
const ignore = () => {};

/** Starts Redis, the proxies and the workers. None of them outlives this process. */
export async function buildRig(folder) {
  const journal = new Journal(folder, 'main');
  journal.watchForStalls();

  const server = await startRedis({ config: DURABLE });
  // It waits out every outage.
  const redis = new Redis(server.url, { maxRetriesPerRequest: null, retryStrategy: () => 50 });
  redis.on('error', ignore);

  const hosts = [];
  for (let number = 1; number <= WORKERS; number++) {
    hosts.push(new WorkerHost(`w${number}`, await startProxy(server), { folder, journal }));
  }
  await Promise.all(hosts.map((host) => host.start()));

  const proxy = await startProxy(server);
  const common = { namespace: NAMESPACE, logger: { warn: ignore, error: ignore } };
  const exposed = { ...common, redis: proxy.url, commandTimeout: COMMAND_TIMEOUT_MS };
  const direct = { ...common, redis: server.url, commandTimeout: '1m' };
  return {
    folder,
    journal,
    hosts,
    store: { server, redis },
    front: { proxy },
    enqueuer: new Enqueuer(exposed),
    newClient: () => new Client(exposed),
    // For the end state.
    inspector: new Client(direct),
    janitor: new WorkerPool(direct).job('nothing', ignore),
  };
}
