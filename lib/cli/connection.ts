import { type Command } from 'commander';
import type { ClientOptions } from '../client.js';
import { duration } from './flags.js';
import type { Environment } from './io.js';

export interface ConnectionFlags {
  redis?: string;
  namespace?: string;
  redisTimeout?: number;
}

export function addConnectionFlags(program: Command): Command {
  return program
    .option('-r, --redis <url>', 'URL or host:port (default: $REDIS_URL, else 127.0.0.1:6379)')
    .option('-n, --namespace <name>', '(default: $CRAFTWORK_NAMESPACE, else work)')
    .option(
      '--redis-timeout <duration>',
      'how long to wait for Redis (default: 3s)',
      duration('--redis-timeout'),
    );
}

export function connectionOptions(
  flags: ConnectionFlags,
  env: Environment,
): ClientOptions & { namespace: string } {
  return {
    redis: flags.redis ?? (env.REDIS_URL || undefined),
    namespace: flags.namespace ?? (env.CRAFTWORK_NAMESPACE || 'work'),
    commandTimeout: flags.redisTimeout ?? 3000,
    // The call that meets an outage rejects, and that is said once.
    logger: { warn() {}, error() {} },
  };
}
