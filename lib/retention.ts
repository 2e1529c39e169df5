import { Loop } from './loop.js';
import type { Duration } from './model/duration.js';
import { invalid } from './model/errors.js';
import { duration, integer, readOptions } from './model/options.js';
import type { Connection } from './store/connection.js';
import { type Retention, trimDeadJobs } from './store/upkeep.js';

const INTERVAL_MS = 1000;

export interface DeadRetention {
  /** The oldest dead jobs are deleted while there are more than this. */
  maxJobs?: number;
  /** Jobs are deleted this long after they died. */
  maxAge?: Duration;
}

export function deadRetention(value: unknown, label: string): Retention {
  const { maxJobs, maxAge } = readOptions(label, value, {
    maxJobs: integer(0, 1_000_000_000),
    maxAge: duration(0),
  });
  if ((maxJobs ?? maxAge) === undefined) throw invalid(`${label} needs maxJobs, maxAge or both.`);
  return { maxJobs, maxAgeMs: maxAge };
}

/** Deletes the namespace's dead jobs once they are too old or too many, whatever their names. */
export function deadTrimmer(connection: Connection, retention: Retention): Loop {
  return new Loop('dead retention', async () =>
    (await trimDeadJobs(connection, retention)) ? 0 : INTERVAL_MS,
  );
}
