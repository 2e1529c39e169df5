// The dashboard on a port of its own, for `craftwork web`.
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describeThrown, show } from '../model/describe.js';
import { invalid } from '../model/errors.js';
import { hostnameOf, isLoopback } from './addresses.js';
import { createDashboard } from './dashboard.js';
import { type DashboardOptions, tokenOf } from './settings.js';

interface ServeOptions extends DashboardOptions {
  /** `host:port`, or a port on loopback. Port 0 takes a free one. Default: `127.0.0.1:5040`. */
  listen?: string;
  token?: string;
}

interface Serving {
  url: string;
  close(): Promise<void>;
}

/** How long requests that are under way get to finish. */
const GRACE_MS = 2000;

function readAddress(listen: string): { host: string; port: number } {
  const [, name, digits] = /^(?:(.*):)?(\d{1,5})$/.exec(listen) ?? [];
  const host = hostnameOf(name || '127.0.0.1');
  const port = Number(digits);
  if (host !== undefined && port <= 65_535) return { host, port };
  throw invalid(`Cannot listen on ${show(listen)}. Give host:port, such as 127.0.0.1:5040.`);
}

async function stop(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}

export async function serveDashboard(given: ServeOptions): Promise<Serving> {
  const { listen = '127.0.0.1:5040', allowedHosts = [], ...options } = given;
  const { host, port } = readAddress(listen);
  if (host !== 'localhost' && !isLoopback(host) && !tokenOf(options.token)) {
    throw invalid(
      `Listening on ${show(listen)} would let other machines read and delete jobs. ` +
        'Set CRAFTWORK_TOKEN, or listen on 127.0.0.1.',
    );
  }

  const urlHost = host.includes(':') ? `[${host}]` : host;
  const dashboard = createDashboard({ ...options, allowedHosts: [...allowedHosts, urlHost] });
  const server = createServer(dashboard);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    await dashboard.close();
    const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = isTaken ? 'the port is in use' : describeThrown(cause).message;
    throw invalid(`Cannot listen on ${show(listen)}: ${reason}.`, { cause });
  }
  return {
    url: `http://${urlHost}:${(server.address() as AddressInfo).port}`,
    close: () => stop(server).then(() => dashboard.close()),
  };
}
