import type { IncomingMessage } from 'node:http';
import { Hono } from 'hono';
import { getPath } from 'hono/utils/url';
import { show } from '../model/describe.js';
import { guard } from './guards.js';
import { Presenter } from './presenter.js';
import { errorResponse, Refusal } from './refusal.js';
import { enqueueRoutes } from './routes/enqueue.js';
import { gocraftRoutes } from './routes/gocraft.js';
import { queueRoutes } from './routes/queues.js';
import type { Settings } from './settings.js';

/** What @hono/node-server passes beside a request. Other servers may pass nothing. */
export type Bindings = { incoming?: IncomingMessage } | undefined;

/** A route may set its own. */
const DEFAULT_HEADERS = Object.entries({
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  // With no-referrer, browsers would send `Origin: null` even to the page's own site.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
});

function pathUnder(basePath: string, request: Request): string {
  const path = getPath(request);
  if (!`${path}/`.startsWith(`${basePath}/`)) return '/outside-the-base-path';
  return path.slice(basePath.length).replace(/\/$/, '') || '/';
}

export function createApp(settings: Settings): Hono {
  const presenter = new Presenter(settings);
  const app = new Hono({ getPath: (request) => pathUnder(settings.basePath, request) });

  app.use(async (c, next) => {
    await next();
    for (const [name, value] of DEFAULT_HEADERS) {
      if (!c.res.headers.has(name)) c.res.headers.set(name, value);
    }
  });
  app.use((c, next) => {
    guard(c.req.raw, (c.env as Bindings)?.incoming?.socket.remoteAddress, settings);
    return next();
  });

  app.route('/', gocraftRoutes(settings, presenter));
  for (const routes of [enqueueRoutes, queueRoutes]) {
    app.route('/api/v1', routes(settings));
  }

  app.notFound(({ req }) => {
    const route = `${req.method} ${show(new URL(req.url).pathname)}`;
    const refusal = new Refusal(404, 'NO_SUCH_ROUTE', `There is no route ${route}.`);
    return errorResponse(refusal, settings.logger);
  });
  app.onError((error) => errorResponse(error, settings.logger));
  return app;
}
