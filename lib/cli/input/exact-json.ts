import { clip, describeThrown } from '../../model/describe.js';

/** Something wrong in the input. `line` counts from 1, and is left out where it is not known. */
export class BadInput extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export function countLineBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

const LONG_NUMBER = /\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^(-?\d{16,})(?:\.0+)?$/;

/** Whether JavaScript both holds the integer and writes it back as it was. */
function survives(digits: string): boolean {
  return String(Number(digits)) === digits && BigInt(Number(digits)) === BigInt(digits);
}

/** `JSON.parse`, except that it refuses an integer which it would round. */
export function parseExactly(json: string): unknown {
  const lineAt = (offset: number): number => countLineBreaks(json.slice(0, offset)) + 1;
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    const { message } = describeThrown(error);
    const [, reason = message, offset] =
      /^(.*?)(?: in JSON)? at position (\d+)/s.exec(message) ?? [];
    const plain = reason.replace(/ is not valid JSON$/, '').replace(/\s+/g, ' ');
    throw new BadInput(`not valid JSON (${plain}).`, offset ? lineAt(Number(offset)) : undefined);
  }
  if (!LONG_NUMBER.test(json)) return value;
  for (const { 0: token, index } of json.matchAll(STRING_OR_NUMBER)) {
    const digits = INTEGER.exec(token)?.[1];
    if (digits === undefined || survives(digits)) continue;
    throw new BadInput(
      `JavaScript would round the integer ${clip(digits, 40)}. Put it in quotes, as a string.`,
      lineAt(index),
    );
  }
  return value;
}
