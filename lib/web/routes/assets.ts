import { createHash } from 'node:crypto';
import { Hono } from 'hono';
import { openApi, page, pagePolicy } from '../../generated/assets.js';
import { json, Verbatim } from '../exact-json.js';

export function assetRoutes(): Hono {
  const app = new Hono();
  const tag = `"${createHash('sha256').update(page).digest('base64url')}"`;
  const headers = { 'Cache-Control': 'no-cache', 'Content-Security-Policy': pagePolicy, ETag: tag };

  app.get('/', (c) =>
    c.req.header('if-none-match')?.includes(tag)
      ? c.body(null, 304, headers)
      : c.html(page, 200, headers),
  );
  app.get('/api/v1/openapi.json', () => json(new Verbatim(openApi)));
  return app;
}
