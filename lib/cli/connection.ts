import { readFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { ClientOptions } from '../client.js';
import { type Address, parseAddress } from '../model/address.js';
import { invalid } from '../model/errors.js';
import { timerDuration } from '../model/options.js';
import { unreadableFile } from './exit.js';
import { duration } from './flags.js';
import type { Environment } from './io.js';

export interface ConnectionFlags {
  redis?: string;
  namespace?: string;
  sentinel?: string;
  master?: string;
  cluster?: string;
  tlsCa?: string;
  tlsCert?: string;
  tlsKey?: string;
  redisTimeout?: number;
}

/** The variable that stands in for each flag. */
const VARIABLES = {
  redis: 'REDIS_URL',
  namespace: 'CRAFTWORK_NAMESPACE',
  sentinel: 'CRAFTWORK_SENTINEL',
  master: 'CRAFTWORK_MASTER',
  cluster: 'CRAFTWORK_CLUSTER',
  tlsCa: 'CRAFTWORK_TLS_CA',
  tlsCert: 'CRAFTWORK_TLS_CERT',
  tlsKey: 'CRAFTWORK_TLS_KEY',
} as const;

export function addConnectionFlags(program: Command): Command {
  return program
    .option('-r, --redis <url>', 'URL or host:port (default: $REDIS_URL, else 127.0.0.1:6379)')
    .option('-n, --namespace <name>', 'which jobs (default: $CRAFTWORK_NAMESPACE, else work)')
    .addOption(
      new Option('--sentinel <addresses>', 'Sentinels, with commas between').conflicts([
        'redis',
        'cluster',
      ]),
    )
    .option('--master <name>', "the Sentinels' name for Redis (default: mymaster)")
    .addOption(
      new Option('--cluster <addresses>', 'Cluster nodes, with commas between').conflicts('redis'),
    )
    .option('--tls-ca <file>', 'use TLS, and trust this certificate authority')
    .option('--tls-cert <file>', 'use TLS, with this client certificate')
    .option('--tls-key <file>', 'the key of that certificate')
    .option(
      '--redis-timeout <duration>',
      'how long to wait for Redis (default: 3s)',
      duration('--redis-timeout', timerDuration(10)),
    );
}

function readPem(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    throw unreadableFile(String(path), error);
  }
}

function redisOption(flags: ConnectionFlags, env: Environment): ClientOptions['redis'] {
  const setting = (name: keyof typeof VARIABLES): string | undefined =>
    flags[name] ?? (env[VARIABLES[name]] || undefined);
  const kinds = ['sentinel', 'cluster', 'redis'] as const;
  const flagged = kinds.find((name) => flags[name] !== undefined);
  const kind = flagged ?? kinds.find(setting) ?? 'redis';
  const label = flagged ? `--${kind}` : VARIABLES[kind];
  const given = setting(kind) ?? '127.0.0.1:6379';
  if (flags.master !== undefined && kind !== 'sentinel')
    throw invalid('--master needs --sentinel.');

  const texts = kind === 'redis' ? [given] : given.split(',');
  const addresses = texts.map((text) => parseAddress(text.trim(), label));
  const [ca, cert, key] = [setting('tlsCa'), setting('tlsCert'), setting('tlsKey')].map(readPem);
  if (!cert !== !key) throw invalid('--tls-cert and --tls-key go together.');
  const first: Address = { ...addresses[0], ...((ca ?? cert) && { tls: { ca, cert, key } }) };
  if (kind === 'redis') return first;

  // The first address carries the login for all.
  const { username, password, db, tls } = first;
  const nodes = addresses.map(({ host, port }) => ({ host, port }));
  if (kind === 'cluster') return { cluster: nodes, redisOptions: { username, password, tls } };
  return {
    sentinels: nodes,
    name: setting('master') ?? 'mymaster',
    username,
    password,
    db,
    sentinelUsername: env.CRAFTWORK_SENTINEL_USERNAME,
    sentinelPassword: env.CRAFTWORK_SENTINEL_PASSWORD,
    ...(tls && { tls, sentinelTLS: tls, enableTLSForSentinelMode: true }),
  };
}

export function namespaceOf(flags: ConnectionFlags, env: Environment): string {
  return flags.namespace ?? (env.CRAFTWORK_NAMESPACE || 'work');
}

export function connectionOptions(flags: ConnectionFlags, env: Environment): ClientOptions {
  return {
    redis: redisOption(flags, env),
    namespace: namespaceOf(flags, env),
    commandTimeout: flags.redisTimeout ?? 3000,
    // The call that meets an outage rejects, and that is said once.
    logger: { warn() {}, error() {} },
  };
}
