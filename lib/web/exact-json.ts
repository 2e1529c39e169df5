// JSON in which integers beyond 2^53 keep their digits. Go programs put such ids in args.
import { randomUUID } from 'node:crypto';
import { isPlainObject } from '../model/json.js';

/** Valid JSON text, to be written as it is. */
export class Verbatim {
  constructor(readonly text: string) {}
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^(-?\d{16,})(?:\.0+)?$/;

/** As `JSON.parse`, but an integer that a number cannot hold becomes a BigInt. */
export function parseExact(text: string): unknown {
  const rounded: unknown = JSON.parse(text);
  if (!/\d{16}/.test(text)) return rounded;

  // A reviver sees a number's source only from Node 21 on, so the digits travel in a string.
  const mark = randomUUID();
  const marked = text.replace(STRING_OR_NUMBER, (token) => {
    const digits = LONG_INTEGER.exec(token)?.[1];
    return digits && !Number.isSafeInteger(Number(digits)) ? `"${mark}${digits}"` : token;
  });
  return JSON.parse(marked, (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

/** As `JSON.stringify`, with BigInts and `Verbatim` text. */
export function stringifyExact(value: unknown): string {
  if (value instanceof Verbatim) return value.text;
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(stringifyExact).join(',')}]`;
  // In an array, whatever JSON has no spelling for becomes null.
  if (!isPlainObject(value)) return JSON.stringify([value]).slice(1, -1);
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .map(([key, member]) => `${JSON.stringify(key)}:${stringifyExact(member)}`);
  return `{${members.join(',')}}`;
}

export function json(value: unknown, status = 200, headers?: Record<string, string>): Response {
  return new Response(`${stringifyExact(value)}\n`, {
    status,
    headers: { 'Content-Type': 'application/json; charset=utf-8', ...headers },
  });
}
