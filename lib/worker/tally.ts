import { DURATION_BOUNDS_MS } from '../model/reports.js';
import type { Outcome } from '../store/exchange.js';
import { RedisFailure } from '../store/failure.js';
import { addStats, type Counts } from '../store/stats.js';
import type { Writer } from '../store/writer.js';

const NAMES_PER_CALL = 200;

/** Counts attempts in memory, so that the figures cost Redis nothing per job. */
export class Tally {
  private readonly counts = new Map<string, Counts>();
  /** Counts that Redis surely does not have, after a write that failed. */
  private unsent: Counts[] = [];

  constructor(private readonly writer: Writer) {}

  count(name: string, { to, failed }: Outcome, durationMs: number): void {
    if (to !== 'succeeded' && !failed) return;
    let counts = this.counts.get(name);
    if (!counts) {
      const durations = DURATION_BOUNDS_MS.map(() => 0);
      counts = { name, succeeded: 0, failed: 0, dead: 0, durationSumMs: 0, durations };
      this.counts.set(name, counts);
    }
    if (failed) counts.failed++;
    else counts.succeeded++;
    if (to === 'dead') counts.dead++;
    counts.durationSumMs += durationMs;
    let bucket = 0;
    while (durationMs > (DURATION_BOUNDS_MS[bucket] ?? Infinity)) bucket++;
    counts.durations[bucket] = (counts.durations[bucket] ?? 0) + 1;
  }

  /** Adds the counts to those in Redis. They are lost, rather than doubled, if that is in doubt. */
  async flush(): Promise<void> {
    await this.send();
    this.unsent = [...this.unsent, ...this.counts.values()];
    this.counts.clear();
    await this.send();
  }

  async close(): Promise<void> {
    await this.flush();
    await this.writer.close();
  }

  private async send(): Promise<void> {
    while (this.unsent.length > 0) {
      const slice = this.unsent.splice(0, NAMES_PER_CALL);
      await addStats(this.writer, slice).catch((error: unknown) => {
        if (error instanceof RedisFailure && !error.inDoubt) this.unsent.push(...slice);
        throw error;
      });
    }
  }
}
