import { type JobRecord, rawArgsOf } from '../model/codec.js';
import { show } from '../model/describe.js';
import { invalid } from '../model/errors.js';
import type { Args, Job } from '../model/job.js';
import { kindOf } from '../model/json.js';

/** What a job needs from whatever is running it. */
export interface JobHost {
  readonly signal: AbortSignal;
  checkin(message: string): void;
}

/** Its inner parts are `#private`, so that a logged job shows its data and nothing else. */
export class RunningJob implements Job {
  readonly id: string;
  readonly name: string;
  args: Args;
  readonly enqueuedAt: Date;
  fails: number;
  lastError: string | undefined;
  readonly #raw: string;
  readonly #host: JobHost;

  constructor(record: JobRecord, raw: string, host: JobHost) {
    this.id = record.id;
    this.name = record.name;
    this.args = record.args ?? {};
    this.enqueuedAt = new Date((record.t ?? 0) * 1000);
    this.fails = record.fails ?? 0;
    this.lastError = record.err ?? undefined;
    this.#raw = raw;
    this.#host = host;
  }

  get rawArgs(): string {
    return rawArgsOf(this.#raw);
  }

  get signal(): AbortSignal {
    return this.#host.signal;
  }

  checkin(message: string): void {
    this.#host.checkin(message);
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
