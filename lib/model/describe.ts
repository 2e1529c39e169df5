import { inspect } from 'node:util';

const LONGEST_VALUE = 80;

/** Cuts text to a length, and leaves no half of a surrogate pair for Lua's cjson to choke on. */
export function clip(text: string, longest: number): string {
  return (text.length > longest ? `${text.slice(0, longest - 1)}…` : text).toWellFormed();
}

/** A value as an error message shows it: short, and on one line. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(clip(value, LONGEST_VALUE));
  // An error is inspected with its stack, whatever the break length.
  const [line = ''] = inspect(value, { depth: 0, breakLength: Infinity }).split('\n', 1);
  return clip(line, LONGEST_VALUE);
}

/** Spells out the characters that would steer a terminal or forge a log line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

interface ThrownText {
  message: string;
  stack?: string;
}

const LONGEST_MESSAGE = 2_000;
const LONGEST_STACK = 8_000;

/** An error's own stack leaves out its causes, which often say more than it does. */
function causesOf(error: unknown, most = 3): string {
  try {
    const { cause } = error as { cause?: unknown };
    if (!(cause instanceof Error) || most === 0) return '';
    return `\nCaused by: ${cause.stack ?? cause.message}${causesOf(cause, most - 1)}`;
  } catch {
    return '';
  }
}

/** The text of anything that code can throw, even a value that throws when it is read. */
export function describeThrown(thrown: unknown): ThrownText {
  try {
    const { message, stack } = Object(thrown) as { message?: unknown; stack?: unknown };
    const text = typeof thrown === 'string' ? thrown : message;
    const fallback = (): string => (thrown instanceof Error ? String(thrown) : inspect(thrown));
    return {
      message: clip(typeof text === 'string' && text !== '' ? text : fallback(), LONGEST_MESSAGE),
      stack: typeof stack === 'string' ? clip(stack + causesOf(thrown), LONGEST_STACK) : undefined,
    };
  } catch {
    return { message: 'A value was thrown that cannot be read.' };
  }
}
