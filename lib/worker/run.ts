import type { JobRecord } from '../model/codec.js';
import { clip, show } from '../model/describe.js';
import { formatDuration } from '../model/duration.js';
import { CraftworkError } from '../model/errors.js';
import type { EnqueuedJob } from '../model/job.js';
import type { Producer } from '../producer.js';
import type { Note } from '../store/exchange.js';
import type { Item } from '../workflow/steps.js';
import { type Attempt, CANCELLED, type Fate, fateOfReturn, fateOfThrow, refusal } from './fate.js';
import type { Herald } from './herald.js';
import { type JobType, suspectAt } from './job-type.js';
import { Notebook } from './notebook.js';
import type { Registry } from './registry.js';
import { type JobHost, RunningJob } from './running-job.js';

/** How long an aborted handler has to end, before the pool goes on without it. */
const GRACE_MS = 1000;
const LONGEST_CHECKIN = 1000;
/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** What a run needs from its pool. */
export interface RunHost {
  registry: Registry;
  producer: Producer;
  herald: Pick<Herald, 'events' | 'logger' | 'nowMs' | 'started' | 'progressed'>;
  /** The run has something in its notebook. */
  onNote(run: Run): void;
  /** Called once for each run. */
  onEnd(run: Run): void;
}

function deadlinePassed(deadlineMs: number): CraftworkError {
  return new CraftworkError(
    'DEADLINE_PASSED',
    `Its deadline, ${new Date(deadlineMs).toISOString()}, has passed.`,
  );
}

/** One attempt at one job. */
export class Run implements JobHost, Attempt {
  readonly job: RunningJob;
  readonly startedAt = performance.now();
  /** Both are set when the attempt has ended. */
  fate: Fate | undefined;
  durationMs = 0;
  abortReason: CraftworkError | undefined;
  notebook: Notebook | undefined;
  lastCheckin: string | undefined;
  checkinAt = 0;
  /** Made on first use: it would cost more than all the rest of a quick job. */
  private controller: AbortController | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The handler's enqueues, which must not land after the job has been settled. */
  private enqueues: Set<Promise<unknown>> | undefined;
  private decided: Fate | undefined;
  private isCancelled = false;
  private loss: CraftworkError | undefined;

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

  save(note: Note): Promise<void> {
    if (this.loss ?? this.fate) return Promise.reject(this.tooLate());
    if (note.progress !== undefined) this.host.herald.progressed(this, note.progress);
    if (note.cursor === undefined && !this.record.cw?.keep) return Promise.resolve();
    const stored = (this.notebook ??= new Notebook()).write(note);
    this.host.onNote(this);
    return stored;
  }

  enqueue(items: () => Item[]): Promise<(EnqueuedJob | null)[]> {
    if (this.loss ?? this.decided) return Promise.reject(this.tooLate());
    const enqueued = this.host.producer.many(items);
    const enqueues = (this.enqueues ??= new Set()).add(enqueued);
    return enqueued.finally(() => enqueues.delete(enqueued));
  }

  start(): void {
    const { herald, registry } = this.host;
    const objection = this.objection();
    if (objection) return this.end(refusal(this.job, objection));

    this.setAlarm();
    herald.started(this);
    try {
      const result = registry.perform(this.type, this.job);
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
    if (this.decided ?? this.abortReason) return;
    this.abortReason = reason;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const { name, id } = this.job;
      this.host.herald.logger.warn(
        { jobName: name, jobId: id },
        `Job ${show(name)} (${id}) ignores job.signal (${reason.code}). Its slot is freed, ` +
          'and its handler may still be running.',
      );
      this.threw(reason);
    }, GRACE_MS);
    (this.controller ??= new AbortController()).abort(reason);
  }

  /** Redis has the job as cancelled, whatever its handler does or has done. */
  cancel(): void {
    this.isCancelled = true;
    if (this.fate) this.fate = CANCELLED;
    this.abort(new CraftworkError('CANCELLED', 'The job has been cancelled.'));
  }

  /** Nothing more of this run will reach Redis. */
  lose(): void {
    this.loss = new CraftworkError('OWNERSHIP_LOST', 'This pool no longer holds the job.');
    this.notebook?.abandon(this.loss);
    this.abort(this.loss);
  }

  private tooLate(): CraftworkError {
    const { name, id } = this.job;
    return (
      this.loss ??
      new CraftworkError('INVALID_STATE', `This attempt at job ${show(name)} (${id}) has ended.`)
    );
  }

  private objection(): CraftworkError | undefined {
    const { cw, deadline_ms: deadlineMs } = this.record;
    if (deadlineMs !== undefined && deadlineMs <= this.host.herald.nowMs)
      return deadlinePassed(deadlineMs);
    const crashes = cw?.crashes ?? 0;
    if (crashes < this.type.maxCrashes) return undefined;
    const message = `Its process crashed ${crashes} times while it ran, which is maxCrashes.`;
    return new CraftworkError('TOO_MANY_CRASHES', message);
  }

  /** For the timeout or the deadline, whichever comes first. */
  private setAlarm(): void {
    const { timeout_ms: timeoutMs = this.type.timeout ?? Infinity, deadline_ms: deadlineMs } =
      this.record;
    const leftMs = deadlineMs === undefined ? Infinity : deadlineMs - this.host.herald.nowMs;
    const ms = Math.min(timeoutMs, leftMs);
    if (ms > LONGEST_TIMER_MS || this.abortReason) return;
    const reason = (): CraftworkError =>
      deadlineMs !== undefined && ms === leftMs
        ? deadlinePassed(deadlineMs)
        : new CraftworkError('TIMEOUT', `The job timed out after ${formatDuration(timeoutMs)}.`);
    this.timer = setTimeout(() => this.abort(reason()), Math.ceil(ms));
  }

  private returned(value: unknown): void {
    if (!this.decided) this.end(fateOfReturn(this, value, this.host.herald.events));
  }

  private threw(error: unknown): void {
    if (!this.decided) this.end(fateOfThrow(this, error, this.host.herald.events));
  }

  private end(fate: Fate): void {
    if (this.timer) clearTimeout(this.timer);
    this.decided = fate;
    if (this.enqueues?.size) void Promise.allSettled(this.enqueues).then(() => this.finish(fate));
    else this.finish(fate);
  }

  private finish(fate: Fate): void {
    this.fate = this.isCancelled ? CANCELLED : fate;
    this.durationMs = performance.now() - this.startedAt;
    this.host.onEnd(this);
  }
}
