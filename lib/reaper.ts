import { Loop } from './loop.js';
import type { Connection } from './store/connection.js';
import { findSilentPools, reap, type Registration, type SilentPool } from './store/membership.js';
import { mendLines } from './store/queues.js';
import { members } from './store/sets.js';
import { auditLocks, takeTurn } from './store/upkeep.js';

/** A little over the 5 s between a Go pool's heartbeats. */
const FOREIGN_BEAT_MS = 6000;

export interface Recovery {
  /** The pool that died. */
  poolId: string;
  /** How many jobs were taken back from it. */
  count: number;
}

/** Returns the jobs and slots of pools that have stopped beating. */
export function reaper(
  connection: Connection,
  self: Registration,
  onRecovered: (recovery: Recovery) => void,
): Loop {
  /** When each overdue heartbeat will have been watched for long enough. */
  let watched = new Map<string, number>();
  let inTouchSince = -Infinity;
  let wasAnswered = true;

  // Redis also holds back a judge whose heartbeats have lapsed, but those can be too far apart
  // to show an outage that has outlasted another pool's shorter period.
  async function lookForSilence(): Promise<SilentPool[]> {
    const { patience, settings } = connection;
    const [askedAt, followsFailure] = [patience.now, !wasAnswered];
    wasAnswered = false;
    const pools = await findSilentPools(connection, self.pool);
    wasAnswered = true;
    if (followsFailure || patience.now - askedAt > settings.timeoutMs / 2) {
      inTouchSince = performance.now();
    }
    return pools;
  }

  // An overdue pool gets the time of one more beat. It may be reconnecting after an outage that
  // this pool is too new to know of, or be a Go pool whose clock is behind.
  const graceMs = ({ foreign, deadAfterMs }: SilentPool): number =>
    foreign ? Math.min(FOREIGN_BEAT_MS, self.deadAfterMs) : Math.min(deadAfterMs / 5, 2000);

  return new Loop('reaper', async () => {
    const before = watched;
    watched = new Map();
    let sleepMs = Math.min(self.deadAfterMs / 5, 1000);
    for (const silent of await lookForSilence()) {
      const beat = `${silent.pool} ${silent.beatMs}`;
      const now = performance.now();
      const verdictAt = Math.max(
        before.get(beat) ?? now + graceMs(silent),
        inTouchSince + silent.deadAfterMs,
      );
      watched.set(beat, verdictAt);
      if (verdictAt > now) {
        sleepMs = Math.min(sleepMs, verdictAt - now);
        continue;
      }
      // The dead pool's own list of names may be gone, with its heartbeat.
      const names = new Set([...silent.names, ...(await members(connection, 'known_jobs'))]);
      const count = await reap(connection, self.pool, silent.pool, [...names]);
      if (count !== undefined) onRecovered({ poolId: silent.pool, count });
    }
    return sleepMs;
  });
}

/** Makes the lock counters agree with the in-progress lists. One pool does it in each period. */
export function lockRepairer(connection: Connection, self: Registration): Loop {
  return new Loop('lock repair', async () => {
    if (await takeTurn(connection, 'lock_repair', self.pool, Math.ceil(self.deadAfterMs * 0.9))) {
      for (const name of await auditLocks(connection, true)) {
        connection.settings.logger.warn({ name }, `Repaired the lock counters of "${name}".`);
      }
      for (const name of await mendLines(connection)) {
        connection.settings.logger.warn({ name }, `Repaired the per-key counts of "${name}".`);
      }
    }
    return self.deadAfterMs;
  });
}
