// What the workload, the workers and the checks must agree on.

export const NAMESPACE = 'chaos';
export const WORKERS = 4;
export const SLOTS = 25;

// Shorter than the defaults, so that faults of a few seconds outlast them.
export const DEAD_AFTER_MS = 3000;
export const COMMAND_TIMEOUT_MS = 1000;

/** With no progress for this long there will be none, and the run goes on to its checks. */
export const STUCK_MS = 60_000;

export const MAX_CONCURRENCY = 3;
export const RATE_LIMIT = { max: 10, per: 100 };
/** The wait after a failure, and after a snooze. */
export const BACKOFF_MS = 50;
export const UNIQUE_DELAY_MS = 200;
export const UNIQUE_TTL_MS = 600;
export const AGGREGATION = { maxSize: 10, wait: 150, maxWait: 500 };
export const DOOMED_FAILS = 2;
