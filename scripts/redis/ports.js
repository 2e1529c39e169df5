import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';

export const HOST = '127.0.0.1';

/**
 * Binds `server` to a free loopback port. The port is below the range that the system hands out,
 * so no outgoing connection takes it while its owner restarts, and it leaves room for a Cluster
 * node's bus, 10,000 higher.
 */
export async function listenOnFreePort(server) {
  for (;;) {
    const port = randomInt(10_000, 20_000);
    try {
      await once(server.listen(port, HOST), 'listening');
      return port;
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}

/** A loopback port that nothing listened on a moment ago. */
export async function freePort() {
  const server = createServer();
  const port = await listenOnFreePort(server);
  await once(server.close(), 'close');
  return port;
}
