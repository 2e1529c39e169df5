import type { JobReference } from './types.js';

// The page is served at the mount path, whatever a proxy or a framework has made of that.
const API = `${location.origin}${location.pathname.replace(/\/$/, '')}/api/v1`;

export type Query = Record<string, string | number | boolean | undefined>;

export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** A template tag that escapes its values: path`/queues/${name}`. */
export function path(texts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(texts, ...values.map((value) => encodeURIComponent(value.toWellFormed())));
}

export function withQuery(base: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const text = String(new URLSearchParams(given.map(([key, value]) => [key, String(value)])));
  return text ? `${base}?${text}` : base;
}

export function withHints(base: string, { name, runAt, retryAt, diedAt }: JobReference): string {
  return withQuery(base, { name: name || undefined, runAt, retryAt, diedAt });
}

export async function call<T>(method: string, route: string, body?: object): Promise<T> {
  const response = await fetch(API + route, {
    method,
    ...(body && { body: JSON.stringify(body), headers: { 'Content-Type': 'application/json' } }),
    // A bulk action may take minutes, but a poll that hangs would leave old figures looking live.
    signal: method === 'GET' ? AbortSignal.timeout(30_000) : null,
  }).catch(() => {
    throw new ApiError('NO_SERVER', "The dashboard's server does not answer.");
  });
  // A proxy's error page, or a login page, is not JSON.
  const answer: unknown = await response.json().catch(() => undefined);
  if (response.ok && answer !== undefined) return answer as T;
  const { code, error } = Object(answer) as { code?: string; error?: string };
  throw new ApiError(
    code ?? 'NO_SERVER',
    error ?? `The server gave an unexpected answer, with status ${response.status}.`,
  );
}
