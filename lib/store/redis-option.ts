import { Cluster, type ClusterNode, type ClusterOptions, Redis, type RedisOptions } from 'ioredis';
import { parseAddress } from '../model/address.js';
import { invalid } from '../model/errors.js';
import { isPlainObject } from '../model/json.js';

/** A `Redis` or `Cluster` instance of ioredis 5 or 6. */
export interface RedisInstance {
  readonly status: string;
  readonly isCluster: boolean;
  duplicate(): unknown;
}

/** Where to find a Redis Cluster, for those who would rather not make the instance themselves. */
export interface ClusterSettings extends ClusterOptions {
  /** Some of the nodes, such as `['10.0.0.1:6379']`. */
  cluster: ClusterNode[];
}

/** A URL, `host:port`, ioredis options, Cluster settings, or a client, which is never closed. */
export type RedisOption = string | RedisOptions | ClusterSettings | RedisInstance;

export type RedisClient = Redis | Cluster;

/** A checked `redis` option: a caller's client, or the settings for clients of our own. */
export type Target =
  | { client: RedisClient }
  | { options: RedisOptions }
  | { nodes: ClusterNode[]; options: ClusterOptions };

function classify(value: unknown, label: string): Target {
  if (typeof value === 'string') return { options: parseAddress(value, label) };
  if (isPlainObject(value)) {
    const { cluster, ...options } = value;
    // ioredis would pass over these, which are node-redis's, and connect to localhost.
    if ('url' in options || 'socket' in options) {
      throw invalid(`${label} takes no url or socket. Give the URL itself, or host and port.`);
    }
    if (cluster === undefined) return { options };
    if (Array.isArray(cluster) && cluster.length > 0) {
      return { nodes: cluster as ClusterNode[], options };
    }
    throw invalid(`${label}.cluster must be a list of nodes, such as ['10.0.0.1:6379'].`);
  }
  const { evalsha, duplicate } = Object(value) as Record<string, unknown>;
  if (typeof evalsha === 'function' && typeof duplicate === 'function') {
    return { client: value as RedisClient };
  }
  throw invalid(`${label} must be a URL, host:port, ioredis options, or an ioredis client.`);
}

export function redisTarget(value: unknown, label: string): Target {
  const target = classify(value, label);
  const options: RedisOptions & Pick<ClusterOptions, 'redisOptions' | 'clusterNodeRetryStrategy'> =
    settingsOf(target).options;
  if (options.keyPrefix || options.redisOptions?.keyPrefix) {
    throw invalid(
      `${label} has a keyPrefix, which would hide the jobs from other clients. ` +
        'Remove it, and use the namespace option.',
    );
  }
  // A client only lends its settings if it would turn the numbers in our replies into text, or
  // resend to a Cluster node unseen, so that we took a write in doubt for one that never ran.
  const isUnfit =
    options.stringNumbers ||
    options.redisOptions?.stringNumbers ||
    options.clusterNodeRetryStrategy;
  return isUnfit ? settingsOf(target) : target;
}

export function defaultTarget(): Target {
  return redisTarget(process.env.REDIS_URL || '127.0.0.1:6379', 'REDIS_URL');
}

export type Settings = Exclude<Target, { client: RedisClient }>;

/** The settings for one more client to the same Redis. */
export function settingsOf(target: Target): Settings {
  if (!('client' in target)) return target;
  const { client } = target;
  if (!client.isCluster) return { options: (client as Redis).options };
  const { startupNodes } = client as unknown as { startupNodes: ClusterNode[] };
  return { nodes: startupNodes, options: (client as Cluster).options };
}

/** For messages. It never holds a password. */
export function addressOf(target: Target): string {
  const settings = settingsOf(target);
  if ('nodes' in settings) return 'Redis Cluster';
  const { sentinels, name, path, host = 'localhost', port = 6379 } = settings.options;
  return sentinels ? `Redis "${name}" (by Sentinel)` : `Redis at ${path ?? `${host}:${port}`}`;
}

function soon(attempt: number): number {
  return Math.min(attempt * 50, 400) + Math.random() * 100;
}

/**
 * A client that connects when asked, always reconnects, and neither holds nor resends commands:
 * a Connection does that itself, so that it knows what may have reached Redis.
 */
export function createClient(settings: Settings): RedisClient {
  const shared = { lazyConnect: true, enableOfflineQueue: false };
  const socket = { stringNumbers: false, disconnectTimeout: 100 };
  if ('nodes' in settings) {
    const { nodes, options } = settings;
    return new Cluster(nodes, {
      ...options,
      ...shared,
      redisOptions: { ...options.redisOptions, ...socket },
      clusterRetryStrategy: soon,
      clusterNodeRetryStrategy: null,
      maxRedirections: 1,
    });
  }
  return new Redis({
    // ioredis would wait for ever on a Sentinel that is silent, and never ask the next.
    sentinelCommandTimeout: 2000,
    ...settings.options,
    ...shared,
    ...socket,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: null,
    retryStrategy: soon,
    sentinelRetryStrategy: soon,
    failoverDetector: true,
    // Without the check, a loading Redis says so itself. Sentinel needs it to confirm the role.
    enableReadyCheck: Boolean(settings.options.sentinels),
  });
}

const REPLACED_BY_OURS =
  /^((sentinel|cluster|clusterNode)?(retry|reconnect)Strategy|reconnectOnError|scaleReads|dnsLookup|resolveSrv)$/i;

/**
 * Settings that can be sent to a thread. Any function that is left, such as a TLS identity check,
 * makes the sending fail, which is right: the thread must not connect on weaker terms.
 */
export function portableSettings(target: Target): Settings {
  const strip = (options: object): object =>
    Object.fromEntries(
      Object.entries(options)
        .filter(([key]) => !REPLACED_BY_OURS.test(key))
        .map(([key, value]: [string, unknown]) => [
          key,
          key === 'redisOptions' && value ? strip(value) : value,
        ]),
    );
  const settings = settingsOf(target);
  return { ...settings, options: strip(settings.options) };
}
