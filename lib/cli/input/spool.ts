import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Entry } from './read-args.js';

const READ_BYTES = 128 * 1024;
/** Few enough for one write to Redis, so that a refusal is of the whole batch. */
const BATCH = 1000;

/**
 * Checked entries, kept on disk until the whole input is known to be sound. Reading the input twice
 * would not do: a pipe cannot be, and a file may change in between.
 */
export class Spool {
  count = 0;

  private constructor(private readonly file: FileHandle) {}

  static async create(): Promise<Spool> {
    const path = join(tmpdir(), `craftwork-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    // With no name, the file goes when the process does, however that ends.
    await unlink(path);
    return new Spool(file);
  }

  async add(entries: Entry[]): Promise<void> {
    this.count += entries.length;
    await this.file.appendFile(entries.map((entry) => `${JSON.stringify(entry)}\n`).join(''));
  }

  async *batches(): AsyncGenerator<Entry[]> {
    const options = { start: 0, highWaterMark: READ_BYTES, autoClose: false };
    let rest = '';
    for await (const text of this.file.createReadStream(options).setEncoding('utf8')) {
      const lines = (rest + (text as string)).split('\n');
      rest = lines.pop() ?? '';
      while (lines.length > 0)
        yield lines.splice(0, BATCH).map((line) => JSON.parse(line) as Entry);
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
