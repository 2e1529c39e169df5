// Fits a fetch handler to the servers that speak node:http's request and response.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { isPlainObject } from '../model/json.js';
import { stringifyExact } from './exact-json.js';

export type Fetch = (request: Request, bindings?: unknown) => Promise<Response>;
export type Listener = (request: IncomingMessage, response: ServerResponse) => void;

/** A parser has already rounded such a number. As a BigInt it is refused, and not stored. */
function markRounded(value: unknown): unknown {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return BigInt(Math.max(Math.min(value, Number.MAX_VALUE), -Number.MAX_VALUE));
  }
  if (Array.isArray(value)) return value.map(markRounded);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, it]) => [key, markRounded(it)]));
}

/** Puts back a body that middleware such as `express.json()` has read, where the listener looks. */
function restoreBody(request: IncomingMessage & { body?: unknown; rawBody?: unknown }): void {
  const { body, rawBody, readableEnded } = request;
  if (!readableEnded || body === undefined || Buffer.isBuffer(rawBody)) return;
  if (Buffer.isBuffer(body)) request.rawBody = body;
  else if (typeof body === 'string') request.rawBody = Buffer.from(body);
  else request.rawBody = Buffer.from(stringifyExact(markRounded(body)));
}

export function nodeListener(fetch: Fetch): Listener {
  // By default it would replace the application's global Request and Response.
  const listener = getRequestListener(fetch, { overrideGlobalObjects: false });
  return (request, response) => {
    restoreBody(request);
    void listener(request, response);
  };
}

/** The little of Fastify that the plugin uses, so that it needs no dependency on it. */
interface FastifyScope {
  prefix: string;
  removeAllContentTypeParsers(): void;
  addContentTypeParser(type: string, parser: () => Promise<undefined>): void;
  all(
    path: string,
    handler: (
      request: { raw: IncomingMessage },
      reply: { raw: ServerResponse; hijack(): void },
    ) => void,
  ): void;
}

export function fastifyPlugin(listener: Listener): (scope: object) => Promise<void> {
  return (given) => {
    const scope = given as FastifyScope;
    // Within this plugin only, bodies are left unread: Fastify's parser rounds large integers.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', () => Promise.resolve(undefined));

    const depth = scope.prefix.split('/').filter(Boolean).length;
    const prefix = new RegExp(`^(/+[^/?]*){${depth}}/?`);
    for (const path of ['/', '/*']) {
      scope.all(path, ({ raw }, reply) => {
        reply.hijack();
        raw.url = raw.url?.replace(prefix, '/');
        listener(raw, reply.raw);
      });
    }
    return Promise.resolve();
  };
}
