import type { IncomingMessage, ServerResponse } from 'node:http';
import { createApp } from './app.js';
import { fastifyPlugin, type Fetch, nodeListener } from './mounts.js';
import { type DashboardOptions, readSettings } from './settings.js';

export interface Dashboard extends AsyncDisposable {
  /** For `node:http`, and for Express: `app.use('/jobs', dashboard)`. */
  (request: IncomingMessage, response: ServerResponse): void;
  /** For Hono: `app.all('/jobs/*', mount(dashboard.fetch))`. */
  readonly fetch: (request: Request, bindings?: unknown) => Promise<Response>;
  /** For Fastify: `app.register(dashboard.fastify, { prefix: '/jobs' })`. */
  readonly fastify: (scope: object) => Promise<void>;
  /** Closes its connections to Redis. A client or enqueuer that was passed in stays open. */
  close(): Promise<void>;
}

/** The dashboard, the HTTP API and the metrics of one namespace, to mount under any path. */
export function createDashboard(options?: DashboardOptions): Dashboard {
  const settings = readSettings(options);
  const app = createApp(settings);
  const fetch: Fetch = async (request, bindings) => app.fetch(request, bindings);
  const listener = nodeListener(fetch);
  return Object.assign(listener, {
    fetch,
    fastify: fastifyPlugin(listener),
    close: settings.close,
    [Symbol.asyncDispose]: settings.close,
  });
}
