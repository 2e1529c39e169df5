// Unique keys and cron ticks are compared by their bytes, so these must be the bytes that Go's
// encoding/json writes. Its numbers are already spelled as JavaScript spells them.

const GO_ESCAPES: Record<string, string> = {
  '<': '\\u003c',
  '>': '\\u003e',
  '&': '\\u0026',
  '\u2028': '\\u2028',
  '\u2029': '\\u2029',
  '\\b': '\\u0008',
  '\\f': '\\u000c',
};

export function goString(text: string): string {
  return JSON.stringify(text).replace(/\\.|[<>&\u2028\u2029]/g, (it) => GO_ESCAPES[it] ?? it);
}

function byUtf8(a: string, b: string): number {
  // Lone surrogates all encode alike, so they need the second comparison to have an order.
  return Buffer.compare(Buffer.from(a), Buffer.from(b)) || (a < b ? -1 : 1);
}

function write(value: unknown): string {
  if (typeof value === 'string') return goString(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(write).join(',')}]`;
  const fields = value as Record<string, unknown>;
  const keys = Object.keys(fields).sort(byUtf8);
  return `{${keys.map((key) => `${goString(key)}:${write(fields[key])}`).join(',')}}`;
}

/** Respells JSON text as Go would write the same value: keys sorted, HTML characters escaped. */
export function goJson(json: string): string {
  return write(JSON.parse(json));
}
