import { show } from '../model/describe.js';
import type { Duration } from '../model/duration.js';
import { invalid } from '../model/errors.js';
import { guardedLogger, type Logger, logger } from '../model/logger.js';
import { keyPrefix } from '../model/names.js';
import { type Checked, text, timerDuration } from '../model/options.js';
import {
  defaultTarget,
  type RedisOption,
  redisTarget,
  settingsOf,
  type Target,
} from './redis-option.js';

/** What Enqueuer, WorkerPool and Client all take. */
export interface ConnectionOptions {
  /** Starts every key. On a Cluster it needs a hash tag, such as `'{shop}'`. Default: `'work'`. */
  namespace?: string;
  /** Default: the environment's `REDIS_URL`, else `127.0.0.1:6379`. */
  redis?: RedisOption;
  /** Default: warnings and errors go to stderr. */
  logger?: Logger;
  /** How long a call waits for Redis, reconnecting included, before it rejects. Default: 5s. */
  commandTimeout?: Duration;
}

export const CONNECTION_OPTIONS = {
  namespace: (value: unknown, label: string): string => (value === '' ? '' : text(value, label)),
  redis: redisTarget,
  logger,
  commandTimeout: timerDuration(10),
};

export interface ConnectionSettings {
  target: Target;
  prefix: string;
  logger: Logger;
  timeoutMs: number;
}

export function connectionSettings(
  options: Checked<typeof CONNECTION_OPTIONS>,
): ConnectionSettings {
  const { namespace = 'work', redis: target = defaultTarget(), commandTimeout = 5000 } = options;
  if ('nodes' in settingsOf(target) && !/^[^{]*\{[^}]+\}/.test(namespace)) {
    const tagged = `{${namespace.replace(/[{}]|:$/g, '') || 'work'}}`;
    throw invalid(
      `On a Redis Cluster the namespace ${show(namespace)} needs a hash tag, which keeps its ` +
        `keys on one node. Use ${show(tagged)}.`,
    );
  }
  return {
    target,
    prefix: keyPrefix(namespace),
    logger: guardedLogger(options.logger),
    timeoutMs: commandTimeout,
  };
}
