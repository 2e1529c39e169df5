import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Enqueuer } from '../../enqueuer.js';
import { CraftworkError } from '../../model/errors.js';
import { draftOfRequest, encodeDraft, type JobRequest } from '../../model/request.js';
import { EXIT, exitCodeOf, Failure, messageOf, unreadableFile } from '../exit.js';
import { BadInput } from '../input/exact-json.js';
import { type Entry, readArgs } from '../input/read-args.js';
import { Spool } from '../input/spool.js';
import { count, number } from '../output/format.js';
import { bar, ProgressLine } from '../output/progress.js';
import type { Session } from '../session.js';

interface Import {
  /** `-` for standard input. */
  path: string;
  encoding?: string;
  /** Each job but for its args. */
  template: JobRequest;
  maxJobBytes: number;
}

/** Indentation and escapes can make an object's text several times as long as its stored form. */
const SLACK = 8;

/** Throws what the Enqueuer would. */
export function check(request: JobRequest, { maxJobBytes }: { maxJobBytes: number }): void {
  encodeDraft(draftOfRequest(request), { prefix: '', maxJobBytes });
}

class FileImport {
  private readonly source: string;
  private readonly progress: ProgressLine;
  private bytesRead = 0;
  private lastSound = { number: 0, line: 0 };

  constructor(
    private readonly session: Session,
    private readonly job: Import,
    private readonly spool: Spool,
  ) {
    this.source = job.path === '-' ? 'standard input' : job.path;
    this.progress = new ProgressLine(session.err);
  }

  async read(): Promise<void> {
    const { path, encoding, maxJobBytes } = this.job;
    const size =
      path === '-'
        ? 0
        : await stat(path).then(
            ({ size }) => size,
            () => 0,
          );
    try {
      for await (const entries of readArgs(this.bytes(), {
        encoding,
        longest: maxJobBytes * SLACK,
      })) {
        await this.spool.add(Array.from(entries, (entry) => this.checked(entry)));
        const share = size > 0 ? [bar(this.bytesRead, size), '  '] : '';
        this.progress.update(['Checking  ', share, count(this.spool.count, 'job')]);
      }
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      // A whole array may be on one line.
      const { number: sound, line } = this.lastSound;
      const within = line === error.line ? `, after object ${number(sound)}` : '';
      const where = `${this.source}, line ${error.line ?? 1}${within}`;
      throw new Failure(`${where}: ${error.message} Nothing was stored.`, EXIT.usage);
    } finally {
      this.progress.clear();
    }
  }

  async store(enqueuer: Enqueuer): Promise<{ stored: number; duplicates: number }> {
    const interrupted = this.session.catchInterrupt();
    const total = this.spool.count;
    let done = 0;
    let duplicates = 0;
    let batch: Entry[] = [];
    try {
      for await (batch of this.spool.batches()) {
        if (interrupted.aborted) throw new Failure('Interrupted.', EXIT.interrupted);
        const jobs = await enqueuer.enqueueMany(
          batch.map(({ args }) => ({ ...this.job.template, args })),
        );
        done += jobs.length;
        duplicates += jobs.filter((job) => job === null).length;
        this.progress.update([
          'Storing   ',
          bar(done, total),
          `  ${number(done)} of ${count(total, 'job')}`,
        ]);
      }
    } catch (error) {
      throw new Failure(
        `${messageOf(error)} ${this.extent(error, done, batch)}`,
        exitCodeOf(error),
      );
    } finally {
      this.progress.clear();
    }
    return { stored: done - duplicates, duplicates };
  }

  /** How far an import got before it failed at `batch`, for whoever has to finish it. */
  private extent(error: unknown, done: number, batch: Entry[]): string {
    const inDoubt = error instanceof CraftworkError && error.code === 'MAYBE_STORED';
    if (done === 0 && !inDoubt) return 'Nothing was stored.';
    const where = `The first ${number(done)} of ${count(this.spool.count, 'job')} were stored`;
    const from = `line ${batch[0]?.line ?? 1} of ${this.source}`;
    if (!inDoubt) return `${where}. The rest start on ${from}.`;
    return `${where}. The next ${number(batch.length)}, from ${from}, may have been. The rest were not.`;
  }

  private async *bytes(): AsyncGenerator<Buffer> {
    const { path } = this.job;
    const stream: AsyncIterable<Buffer> =
      path === '-' ? this.session.io.stdin : createReadStream(path);
    try {
      for await (const chunk of stream) {
        this.bytesRead += chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw unreadableFile(this.source, error);
    }
  }

  private checked(entry: Entry): Entry {
    try {
      check({ ...this.job.template, args: entry.args }, this.job);
      this.lastSound = { number: this.lastSound.number + 1, line: entry.line };
      return entry;
    } catch (error) {
      throw new BadInput(messageOf(error), entry.line);
    }
  }
}

/** Enqueues one job for each object of a file, and none unless all of them are sound. */
export async function enqueueFile(
  session: Session,
  enqueuer: Enqueuer,
  job: Import,
): Promise<void> {
  const spool = await Spool.create();
  try {
    const fileImport = new FileImport(session, job, spool);
    await fileImport.read();
    const { stored, duplicates } = await fileImport.store(enqueuer);
    const skipped = duplicates > 0 ? ` Skipped ${count(duplicates, 'duplicate')}.` : '';
    session.report({ stored, duplicates }, () => [
      `Enqueued ${count(stored, `${job.template.name} job`)}.${skipped}`,
    ]);
  } finally {
    await spool.close();
  }
}
