// Reads what a request carries: its body and its query.
import type { Context } from 'hono';
import { describeThrown, show } from '../model/describe.js';
import { invalid } from '../model/errors.js';
import { type Check, type Checked, integer, readOptions } from '../model/options.js';
import { parseExact } from './exact-json.js';
import { Refusal } from './refusal.js';

async function readBytes(request: Request, maxBytes: number): Promise<Buffer> {
  const checkSize = (bytes: number): void => {
    if (bytes <= maxBytes) return;
    const message = `The body is over ${maxBytes} bytes. Send less at a time, or raise maxBodyBytes.`;
    throw new Refusal(413, 'BODY_TOO_LARGE', message);
  };
  checkSize(Number(request.headers.get('content-length')));

  const chunks: Uint8Array[] = [];
  let size = 0;
  // Cancelling the stream would close the socket before the 413 is written.
  for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
    chunks.push(chunk as Uint8Array);
    checkSize((size += (chunk as Uint8Array).length));
  }
  return Buffer.concat(chunks);
}

/** The JSON body, or undefined if there is none. Integers beyond 2^53 are BigInts. */
export async function readBody({ req }: Context, maxBytes: number): Promise<unknown> {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(
      await readBytes(req.raw, maxBytes),
    );
    return text.trim() === '' ? undefined : parseExact(text);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw invalid(`The body cannot be read as JSON in UTF-8: ${describeThrown(error).message}.`);
  }
}

/** An unknown parameter is refused: a misspelt filter would otherwise match everything. */
export function readQuery<Checks extends Record<string, Check<unknown>>>(
  { req }: Context,
  checks: Checks,
): Checked<Checks> {
  return readOptions('The query', Object.fromEntries(new URL(req.url).searchParams), checks);
}

export function digits(least: number, most: number): Check<number> {
  return (value, label) =>
    integer(least, most)(/^\d+$/.test(String(value)) ? Number(value) : value, label);
}

export function flag(value: unknown, label: string): boolean {
  if (value === 'true' || value === 'false') return value === 'true';
  throw invalid(`${label} must be true or false, not ${show(value)}.`);
}

export const PAGING = { page: digits(1, 1_000_000_000), pageSize: digits(1, 1000) };

const RFC_3339 = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/i;

/** The offset is required: the caller's time zone is not the server's. */
export function time(value: unknown, label: string): Date {
  const day = typeof value === 'string' ? RFC_3339.exec(value)?.[1] : undefined;
  const date = new Date(day ? String(value) : NaN);
  // Date would take 31 February as a day in March.
  if (day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day)) {
    return date;
  }
  throw invalid(`${label} must be a time such as "2030-01-31T09:00:00Z", not ${show(value)}.`);
}
