import { Client, type ClientOptions } from '../client.js';
import { Enqueuer } from '../enqueuer.js';
import { show } from '../model/describe.js';
import { invalid } from '../model/errors.js';
import type { Args } from '../model/job.js';
import { guardedLogger, type Logger, logger } from '../model/logger.js';
import {
  boolean,
  callable,
  type Check,
  integer,
  listOf,
  readOptions,
  text,
  unchecked,
} from '../model/options.js';
import { hostnameOf } from './addresses.js';

/** Returns the args to show. It gets a copy, in which integers beyond 2^53 are BigInts. */
export type Redact = (args: Args, jobName: string) => Args;

export interface DashboardOptions extends ClientOptions {
  /** Used in place of `namespace` and `redis`, and left open by `close()`. */
  client?: Client;
  /** Goes with `client`, and serves `POST /api/v1/jobs`. Without it that route is refused. */
  enqueuer?: Pick<Enqueuer<object>, 'enqueueMany'>;
  /**
   * What every request must carry, as a Bearer token or a Basic password. Default: the
   * environment's `CRAFTWORK_TOKEN`. With none, only this machine is served. `false` serves
   * everyone, for an application that checks who is asking before the dashboard is reached.
   */
  token?: string | false;
  /** The names that it is reached by, besides `localhost` and IP addresses. */
  allowedHosts?: string[];
  /** Refuses every request that would change something. */
  readOnly?: boolean;
  /** Hides what operators should not see, on every route that shows args. */
  redact?: Redact;
  /** The largest request body. Default: 4 MiB. */
  maxBodyBytes?: number;
  /** For `node:http`, which leaves the mount path on the URL. Express, Fastify and Hono need none. */
  basePath?: string;
}

export interface Settings {
  client: Client;
  enqueuer: Pick<Enqueuer, 'enqueueMany'> | undefined;
  token: string | false | undefined;
  allowedHosts: string[];
  readOnly: boolean;
  redact: Redact | undefined;
  maxBodyBytes: number;
  basePath: string;
  logger: Logger;
  /** Closes the connections that were made here. */
  close: () => Promise<void>;
}

/** The value is never shown. A header can carry these characters unchanged, and no others. */
function token(value: unknown, label: string): string | false {
  if (value === false || (typeof value === 'string' && /^[!-~]+$/.test(value))) return value;
  throw invalid(`${label} must be printable ASCII, not empty and without spaces.`);
}

export function tokenOf(given: unknown): string | false | undefined {
  if (given !== undefined) return token(given, 'createDashboard: token');
  const { CRAFTWORK_TOKEN } = process.env;
  return CRAFTWORK_TOKEN ? token(CRAFTWORK_TOKEN, 'CRAFTWORK_TOKEN') : undefined;
}

function host(value: unknown, label: string): string {
  const hostname = hostnameOf(text(value, label));
  if (hostname !== undefined) return hostname;
  throw invalid(`${label} must be a host name such as "jobs.example.com", not ${show(value)}.`);
}

function path(value: unknown, label: string): string {
  if (typeof value === 'string' && /^\/[^?#]*$/.test(value)) return value.replace(/\/$/, '');
  throw invalid(`${label} must be a path such as "/admin/jobs", not ${show(value)}.`);
}

/** Not `instanceof`: a bundle may hold a second copy of the class. */
function instance<T>(kind: string, method: keyof T): Check<T> {
  return (value, label) => {
    if (typeof (Object(value) as T)[method] === 'function') return value as T;
    throw invalid(`${label} must be a craftwork ${kind}.`);
  };
}

const OPTIONS = {
  namespace: unchecked,
  redis: unchecked,
  commandTimeout: unchecked,
  logger,
  client: instance<Client>('Client', 'deadJobs'),
  enqueuer: instance<Enqueuer>('Enqueuer', 'enqueueMany'),
  token: unchecked,
  allowedHosts: listOf(host),
  readOnly: boolean,
  redact: callable as Check<Redact>,
  maxBodyBytes: integer(1, 256 * 1024 * 1024),
  basePath: path,
};

function connect(
  client: Client | undefined,
  enqueuer: Enqueuer | undefined,
  { logger, ...connection }: ClientOptions,
): Pick<Settings, 'client' | 'enqueuer' | 'close'> {
  if (client) {
    const [extra] = Object.keys(connection);
    if (extra) throw invalid(`createDashboard: give client or ${extra}, not both.`);
    return { client, enqueuer, close: () => Promise.resolve() };
  }
  if (enqueuer) throw invalid('createDashboard: an enqueuer needs a client beside it.');
  const options = { ...connection, logger };
  const own = { client: new Client(options), enqueuer: new Enqueuer(options) };
  const close = async (): Promise<void> => {
    await Promise.all([own.client.close(), own.enqueuer.close()]);
  };
  return { ...own, close };
}

export function readSettings(given: unknown): Settings {
  const {
    client,
    enqueuer,
    token,
    allowedHosts = [],
    readOnly = false,
    redact,
    maxBodyBytes = 4 * 1024 * 1024,
    basePath = '',
    ...connection
  } = readOptions('createDashboard', given, OPTIONS);
  return {
    token: tokenOf(token),
    allowedHosts,
    readOnly,
    redact,
    maxBodyBytes,
    basePath,
    logger: guardedLogger(connection.logger),
    ...connect(client, enqueuer, connection as ClientOptions),
  };
}
