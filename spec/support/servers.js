// Servers of a spec's own. Every starter takes the same security options:
//
//   password  the default user's password
//   acl       true, or the rules for the user "app"; the default user is then off
//   tls       true, for TLS on every link
//
// and gives `connection`, to pass as craftwork's `redis` option, and `connect()`, which makes a raw
// client with every permission. Both are closed with the servers, after the test.
import { Redis } from 'ioredis';
import { startRedis } from '../../scripts/redis/server.js';
import { certificate } from './certificate.js';
import { cleanUp } from './cleanup.js';

const APP = { username: 'app', password: 'app-s3cret' };
const ADMIN = { username: 'admin', password: 'admin-s3cret' };
/** The commands that docs/deployment.md says to allow. */
export const COMMANDS = '+@all -@dangerous +info +cluster|slots +cluster|info';

/** Specs break connections on purpose. A command that is affected still rejects. */
export function quiet(client) {
  return client.on('error', () => {});
}

/** Turns the security options into redis.conf lines, and ioredis options for each kind of user. */
export function secure({ password, acl, tls }) {
  const config = [];
  const app = {};
  const admin = {};
  if (acl) {
    config.push(
      'user default off',
      `user ${APP.username} on >${APP.password} ${acl === true ? `~* &* ${COMMANDS}` : acl}`,
      `user ${ADMIN.username} on >${ADMIN.password} ~* &* +@all`,
      `masteruser ${ADMIN.username}`,
      `masterauth ${ADMIN.password}`,
    );
    Object.assign(app, APP);
    Object.assign(admin, ADMIN);
  } else if (password) {
    config.push(...['requirepass', 'masterauth'].map((n) => `${n} ${JSON.stringify(password)}`));
    app.password = admin.password = password;
  }
  if (tls) {
    const { certFile, keyFile, ca } = certificate();
    config.push(
      `tls-cert-file "${certFile}"`,
      `tls-key-file "${keyFile}"`,
      `tls-ca-cert-file "${certFile}"`,
      'tls-auth-clients no',
      'tls-replication yes',
      'tls-cluster yes',
    );
    app.tls = admin.tls = { ca };
  }
  return { config, app, admin };
}

/**
 * One Redis, with `kill`, `restart`, `freeze` and `thaw`. Besides the security options it takes
 * `args` and `config`, as `startRedis` does. Its `url` carries the credentials, and `admin` is a
 * raw client.
 */
export async function startServer({ args, config = [], ...security } = {}) {
  const { config: securityConfig, app, admin } = secure(security);
  const server = await startRedis({
    args,
    config: ['repl-diskless-sync-delay 0', ...securityConfig, ...config],
    tls: security.tls,
  });
  cleanUp(() => server.thaw(), 'faults');
  cleanUp(() => server.stop(), 'servers');

  const address = { host: server.host, port: server.port };
  if (app.password) {
    const credentials = `${app.username ?? ''}:${encodeURIComponent(app.password)}`;
    server.url = server.url.replace('//', `//${credentials}@`);
  }
  server.connection = { ...address, ...app };
  server.connect = () =>
    closedAfterTest(new Redis({ ...address, ...admin, lazyConnect: true, ...RECONNECT_AT_ONCE }));
  server.admin = server.connect();
  return server;
}

export const RECONNECT_AT_ONCE = { retryStrategy: () => 20, maxRetriesPerRequest: 500 };

export function closedAfterTest(client) {
  cleanUp(() => client.disconnect(), 'servers');
  return quiet(client);
}

/** Whether `replica` has its master's data. */
export async function isInSync(replica) {
  return (await replica.admin.info('replication')).includes('master_link_status:up');
}
