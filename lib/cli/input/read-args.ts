import { BadEncoding, decode } from './decode.js';
import { BadInput, countLineBreaks, parseExactly } from './exact-json.js';
import { type Piece, Splitter } from './splitter.js';

export interface Entry {
  args: object;
  line: number;
}

function parse({ json, line }: Piece): Entry {
  try {
    return { args: parseExactly(json) as object, line };
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    const lastLine = line + countLineBreaks(json);
    const isVague = error.line === undefined && lastLine > line;
    const message = isVague
      ? `the object from here to line ${lastLine} is ${error.message}`
      : error.message;
    throw new BadInput(message, line + (error.line ?? 1) - 1);
  }
}

/**
 * The objects of a JSON array or of JSON Lines, a chunk's worth at a time. Each lot must be read to
 * its end before the next is asked for. It throws `BadInput` at the first fault.
 */
export async function* readArgs(
  bytes: AsyncIterable<Buffer>,
  { encoding, longest }: { encoding?: string; longest: number },
): AsyncGenerator<Iterable<Entry>> {
  const splitter = new Splitter(longest);
  // Lazy, so that of two faults in a chunk the earlier is met first, whoever finds it.
  function* entriesOf(text: string): Generator<Entry> {
    for (const piece of splitter.push(text)) yield parse(piece);
  }
  try {
    for await (const text of decode(bytes, encoding)) yield entriesOf(text);
  } catch (error) {
    throw error instanceof BadEncoding ? new BadInput(error.message, splitter.line) : error;
  }
  splitter.end();
}
