import type { IncomingMessage } from 'node:http';
import { Hono } from 'hono';
import { getPath } from 'hono/utils/url';
import { show } from '../model/describe.js';
import { json } from './exact-json.js';
import { guard } from './guards.js';
import { Presenter } from './presenter.js';
import { errorResponse, Refusal } from './refusal.js';
import { assetRoutes } from './routes/assets.js';
import { enqueueRoutes } from './routes/enqueue.js';
import { gocraftRoutes } from './routes/gocraft.js';
import { jobRoutes } from './routes/jobs.js';
import { listingRoutes } from './routes/listings.js';
import { metricsRoutes } from './routes/metrics.js';
import { queueRoutes } from './routes/queues.js';
import { statusRoutes } from './routes/status.js';
import { workflowRoutes } from './routes/workflows.js';
import type { Settings } from './settings.js';

/** What @hono/node-server passes beside a request. Other servers may pass nothing. */
type Bindings = { incoming?: IncomingMessage } | undefined;

type Routes = (settings: Settings, presenter: Presenter) => Hono;

const AT_THE_ROOT: Routes[] = [assetRoutes, metricsRoutes, gocraftRoutes];
const IN_THE_API: Routes[] = [
  enqueueRoutes,
  jobRoutes,
  listingRoutes,
  queueRoutes,
  statusRoutes,
  workflowRoutes,
];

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
  // Ahead of the guards: a probe has no token, and learns only whether Redis answers.
  app.get('/healthz', () =>
    settings.client.ping().then(
      () => json({ status: 'ok' }),
      () => json({ error: 'Redis does not answer.', code: 'REDIS_UNAVAILABLE' }, 503),
    ),
  );
  app.use((c, next) => {
    guard(c.req.raw, (c.env as Bindings)?.incoming?.socket.remoteAddress, settings);
    return next();
  });

  for (const routes of AT_THE_ROOT) app.route('/', routes(settings, presenter));
  for (const routes of IN_THE_API) app.route('/api/v1', routes(settings, presenter));

  app.notFound(({ req }) => {
    const route = `${req.method} ${show(new URL(req.url).pathname)}`;
    const refusal = new Refusal(404, 'NO_SUCH_ROUTE', `There is no route ${route}.`);
    return errorResponse(refusal, settings.logger);
  });
  app.onError((error) => errorResponse(error, settings.logger));
  return app;
}
