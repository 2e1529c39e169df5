import type { JobRecord } from '../model/codec.js';
import { clip, show } from '../model/describe.js';
import { CraftworkError } from '../model/errors.js';
import type { Logger } from '../model/logger.js';
import type { Events } from './events.js';
import { failure, type Fate, refusal, RETURNED, SUCCEEDED } from './fate.js';
import { type JobType, suspectAt } from './job-type.js';
import type { Registry } from './registry.js';
import { type JobHost, RunningJob } from './running-job.js';

/** How long an aborted handler has to end, before the pool goes on without it. */
export const GRACE_MS = 1000;
const LONGEST_CHECKIN = 1000;

/** What a run needs from its pool. */
export interface RunHost {
  registry: Registry;
  events: Events;
  logger: Logger;
  /** Called once for each run. */
  onEnd(run: Run): void;
}

/** One attempt at one job. */
export class Run implements JobHost {
  readonly job: RunningJob;
  readonly startedAt = performance.now();
  /** Set when the attempt has ended. */
  fate: Fate | undefined;
  lastCheckin: string | undefined;
  checkinAt = 0;
  /** Made on first use: it would cost more than all the rest of a quick job. */
  private controller: AbortController | undefined;
  private abortReason: CraftworkError | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly type: JobType,
    readonly record: JobRecord,
    raw: string,
    private readonly host: RunHost,
  ) {
    this.job = new RunningJob(record, raw, this);
  }

  get signal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal;
  }

  get isSuspect(): boolean {
    return (this.record.cw?.crashes ?? 0) >= suspectAt(this.type);
  }

  checkin(message: unknown): void {
    this.lastCheckin = clip(String(message), LONGEST_CHECKIN);
    this.checkinAt = performance.now();
  }

  start(): void {
    const objection = this.objection();
    if (objection) return this.end(refusal(this.job, objection));

    this.host.events.emit('started', this.job);
    try {
      const result = this.host.registry.perform(this.type, this.job);
      if (typeof result !== 'object' || result === null) return this.returned(result);
      Promise.resolve(result).then(
        (value) => this.returned(value),
        (error: unknown) => this.threw(error),
      );
    } catch (error) {
      this.threw(error);
    }
  }

  /** Asks the handler to stop, and ends the attempt without it if it does not. */
  abort(reason: CraftworkError): void {
    if (this.fate || this.abortReason) return;
    this.abortReason = reason;
    this.timer = setTimeout(() => {
      const { name, id } = this.job;
      this.host.logger.warn(
        { jobName: name, jobId: id },
        `Job ${show(name)} (${id}) ignores job.signal (${reason.code}). Its slot is freed, ` +
          'and its handler may still be running.',
      );
      this.threw(reason);
    }, GRACE_MS);
    (this.controller ??= new AbortController()).abort(reason);
  }

  private objection(): CraftworkError | undefined {
    const crashes = this.record.cw?.crashes ?? 0;
    if (crashes < this.type.maxCrashes) return undefined;
    const message = `Its process crashed ${crashes} times while it ran, which is maxCrashes.`;
    return new CraftworkError('TOO_MANY_CRASHES', message);
  }

  private returned(value: unknown): void {
    if (!this.fate) this.end({ outcome: SUCCEEDED, value });
  }

  private threw(error: unknown): void {
    if (this.fate) return;
    this.end(this.abortReason ? RETURNED : failure(this.type, this.job, error, this.host.events));
  }

  private end(fate: Fate): void {
    if (this.timer) clearTimeout(this.timer);
    this.fate = fate;
    this.host.onEnd(this);
  }
}
