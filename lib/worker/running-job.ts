import { format } from 'node:util';
import { type JobRecord, rawArgsOf } from '../model/codec.js';
import { clip, show } from '../model/describe.js';
import { CraftworkError, invalid } from '../model/errors.js';
import type { Args, EnqueuedJob, Job, JobWorkflow } from '../model/job.js';
import { boundedJson, isPlainObject, kindOf } from '../model/json.js';
import { valueOfResult } from '../model/result.js';
import type { Note } from '../store/exchange.js';
import { type Item, itemsOf } from '../workflow/steps.js';

const CURSOR_BYTES = 64 * 1024;
const PROGRESS_BYTES = 4 * 1024;
const LONGEST_LINE = 2000;
const NO_META = Object.freeze({});

const ignore = (): void => {};

/** What a job needs from whatever is running it. */
export interface JobHost {
  readonly signal: AbortSignal;
  checkin(message: string): void;
  /** Resolves once the note is stored, and rejects if it never will be. */
  save(note: Note): Promise<void>;
  enqueue(items: () => Item[]): Promise<(EnqueuedJob | null)[]>;
}

/** Its inner parts are `#private`, so that a logged job shows its data and nothing else. */
export class RunningJob implements Job {
  readonly id: string;
  readonly name: string;
  args: Args;
  readonly enqueuedAt: Date;
  fails: number;
  lastError: string | undefined;
  readonly #record: JobRecord;
  readonly #raw: string;
  readonly #host: JobHost;

  constructor(record: JobRecord, raw: string, host: JobHost) {
    this.id = record.id;
    this.name = record.name;
    this.args = record.args ?? {};
    this.enqueuedAt = new Date((record.t ?? 0) * 1000);
    this.fails = record.fails ?? 0;
    this.lastError = record.err ?? undefined;
    this.#record = record;
    this.#raw = raw;
    this.#host = host;
  }

  get rawArgs(): string {
    return rawArgsOf(this.#raw);
  }

  get signal(): AbortSignal {
    return this.#host.signal;
  }

  get meta(): Readonly<Record<string, string>> {
    return this.#record.meta ?? NO_META;
  }

  get parentId(): string | undefined {
    return this.#record.parent_id;
  }

  get cursor(): unknown {
    return this.#record.cursor;
  }

  get previous(): unknown {
    return valueOfResult(this.#record.previous, 'The step before');
  }

  get workflow(): JobWorkflow | undefined {
    const { flow, role } = this.#record.cw ?? {};
    if (flow === undefined) return undefined;
    const members = (steps: unknown): Item[] => {
      if (role === 'callback')
        throw new CraftworkError('INVALID_STATE', 'A callback cannot add members to its workflow.');
      return itemsOf(steps, 'workflow.add', 'steps', { parentId: this.id, flow, role: 'member' });
    };
    return { id: flow, add: (steps) => this.#host.enqueue(() => members(steps)) };
  }

  checkin(message: string): void {
    this.#host.checkin(message);
  }

  saveCursor(value: unknown): Promise<void> {
    let cursor: string;
    try {
      cursor = boundedJson(value, CURSOR_BYTES, `Job ${show(this.name)}: the cursor`);
    } catch (error) {
      return Promise.reject(error as CraftworkError);
    }
    this.#record.cursor = JSON.parse(cursor);
    const saved = this.#host.save({ cursor });
    // Losing the job must not end the process of a handler that does not wait.
    saved.catch(ignore);
    return saved;
  }

  progress(value: unknown): Promise<void> {
    const progress = boundedJson(value, PROGRESS_BYTES, `Job ${show(this.name)}: the progress`);
    return this.#host.save({ progress }).catch(ignore);
  }

  log(line: unknown): Promise<void> {
    const text = typeof line === 'string' ? line : format('%s', line);
    return this.#host.save({ lines: [clip(text, LONGEST_LINE)] }).catch(ignore);
  }

  async enqueue(name: unknown, args?: unknown, options: unknown = {}): Promise<EnqueuedJob | null> {
    if (!isPlainObject(options)) {
      throw invalid(
        `Cannot enqueue ${show(name)}: the options must be an object, not ${kindOf(options)}.`,
      );
    }
    const item = { request: { ...options, name, args }, ties: { parentId: this.id } };
    return (await this.#host.enqueue(() => [item]))[0] ?? null;
  }

  argString(key: string): string {
    return this.#arg(key, 'a string', (value) => typeof value === 'string') as string;
  }

  argInt(key: string): number {
    return this.#arg(
      key,
      'an integer that JavaScript holds exactly',
      Number.isSafeInteger,
    ) as number;
  }

  argNumber(key: string): number {
    return this.#arg(key, 'a number', (value) => typeof value === 'number') as number;
  }

  argBool(key: string): boolean {
    return this.#arg(key, 'a boolean', (value) => typeof value === 'boolean') as boolean;
  }

  #arg(key: string, wanted: string, test: (value: unknown) => boolean): unknown {
    const value = Object.hasOwn(this.args, key) ? this.args[key] : undefined;
    if (test(value)) return value;
    const isScalar = typeof value !== 'object';
    const found =
      value === undefined
        ? 'missing'
        : isScalar
          ? `the ${typeof value} ${show(value)}`
          : kindOf(value);
    throw invalid(
      `Job ${show(this.name)}: the arg ${show(key)} must be ${wanted}, but is ${found}.`,
    );
  }
}
