import { show } from '../model/describe.js';
import { formatDuration } from '../model/duration.js';
import type { Logger } from '../model/logger.js';
import type { WireEvent } from '../store/events.js';
import type { Broadcast } from './broadcast.js';
import type { Events } from './events.js';
import type { Fate } from './fate.js';
import type { Run } from './run.js';
import type { Tally } from './tally.js';

/** Tells of what happens to a pool's jobs: to its listeners, its log, its counts and subscribers. */
export class Herald {
  private isHeard = false;
  /** Redis's time of the latest exchange, from which it counted the delays of what that settled. */
  private exchangedAtMs = 0;
  private clockOffsetMs = Date.now() - performance.now();

  constructor(
    readonly events: Events,
    readonly logger: Logger,
    private readonly tally: Tally,
    private readonly broadcast: Broadcast,
  ) {}

  /** Redis's time, as nearly as the pool knows it. It is never ahead. */
  get nowMs(): number {
    return Math.floor(performance.now() + this.clockOffsetMs);
  }

  /** Takes what each reply from Redis says of the time, and of subscribers. */
  hear(nowMs: number, isHeard: boolean): void {
    this.clockOffsetMs = nowMs - performance.now();
    this.exchangedAtMs = nowMs;
    this.isHeard = isHeard;
  }

  started(run: Run): void {
    this.events.emit('started', run.job);
    if (this.isHeard) this.publish('started', run);
  }

  progressed(run: Run, json: string): void {
    if (this.isHeard) this.publish('progress', run, { progress: JSON.parse(json) });
  }

  /** For a fate that Redis has recorded. */
  settled(run: Run, fate: Fate): void {
    const { job, durationMs } = run;
    const { outcome, value, resultError } = fate;
    this.tally.count(job.name, outcome, durationMs);
    if (outcome.failed) return this.failed(run, fate);
    if (outcome.to === 'scheduled' && this.isHeard) {
      this.publish('snoozed', run, {
        durationMs,
        runAt: this.exchangedAtMs + (outcome.delay ?? 0),
      });
    }
    if (outcome.to !== 'succeeded') return;
    if (resultError !== undefined) {
      const message = `Job ${show(job.name)} (${job.id}) succeeded, but ${resultError}`;
      this.logger.warn({ jobName: job.name, jobId: job.id }, message);
    }
    this.events.emit('succeeded', job, value);
    if (this.isHeard) this.publish('succeeded', run, { durationMs });
  }

  private failed(run: Run, { outcome: { to, delay }, value }: Fate): void {
    const { job, durationMs } = run;
    const { name, id, fails, lastError: error } = job;
    const fields = { jobName: name, jobId: id, fails, err: value };
    const what = `Job ${show(name)} (${id}) failed`;
    this.events.emit('failed', job, value);
    if (this.isHeard) this.publish('failed', run, { error, durationMs });

    if (delay !== undefined) {
      const runAt = this.exchangedAtMs + delay;
      this.logger.warn(fields, `${what}, and will retry in ${formatDuration(delay)}: ${error}`);
      this.events.emit('retried', job, value, new Date(runAt));
      if (this.isHeard) this.publish('retried', run, { error, runAt });
      return;
    }
    this.logger.error(fields, `${what}, and is ${to}: ${error}`);
    if (to !== 'dead') return;
    this.events.emit('dead', job, value);
    if (this.isHeard) this.publish('dead', run, { error });
  }

  private publish(type: WireEvent['type'], { job }: Run, details?: Partial<WireEvent>): void {
    this.broadcast.add({
      type,
      id: job.id,
      name: job.name,
      at: this.nowMs,
      fails: job.fails,
      ...details,
    });
  }
}
