import { TextDecoder } from 'node:util';

/** Thrown after all the text before the fault has been handed over, so the reader knows the line. */
export class BadEncoding extends Error {}

const MARK_BYTES = 4;

/** By the byte-order mark. Without one, JSON starts with ASCII, so its zero bytes tell. */
function markedEncoding(head: Buffer): string | undefined {
  const hex = head.toString('hex', 0, MARK_BYTES);
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(hex)) {
    throw new BadEncoding('this is UTF-32, or not text. Save it as UTF-8.');
  }
  if (hex.startsWith('efbbbf')) return 'utf-8';
  if (/^(fffe|..00)/.test(hex)) return 'utf-16le';
  return /^(feff|00)/.test(hex) ? 'utf-16be' : undefined;
}

/** The same bytes, with enough in the first chunk to hold a mark. */
async function* withWholeMark(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes: Buffer = head ? Buffer.concat([head, chunk]) : chunk;
    head = head && bytes.length < MARK_BYTES ? bytes : undefined;
    if (!head) yield bytes;
  }
  if (head) yield head;
}

/** Text from bytes. `unmarked` is the encoding of a file that does not show its own. */
export async function* decode(
  chunks: AsyncIterable<Buffer>,
  unmarked = 'utf-8',
): AsyncGenerator<string> {
  let decoders: { strict: TextDecoder; lenient: TextDecoder } | undefined;

  function* next(bytes?: Buffer): Generator<string> {
    if (!decoders) return;
    const options = { stream: bytes !== undefined };
    // The strict decoder knows that there is a fault, and the lenient one shows where.
    const text = decoders.lenient.decode(bytes, options);
    try {
      decoders.strict.decode(bytes, options);
    } catch {
      yield text.slice(0, text.indexOf('\ufffd'));
      throw new BadEncoding(
        `this is not ${decoders.strict.encoding.toUpperCase()} text. Save the file as UTF-8, or ` +
          'name its encoding, as in --encoding windows-1252.',
      );
    }
    yield text;
  }

  for await (const bytes of withWholeMark(chunks)) {
    if (!decoders) {
      const encoding = markedEncoding(bytes) ?? unmarked;
      decoders = {
        strict: new TextDecoder(encoding, { fatal: true }),
        lenient: new TextDecoder(encoding),
      };
    }
    yield* next(bytes);
  }
  yield* next();
}
