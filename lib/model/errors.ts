/** Stable names for what went wrong. Match on these, not on messages. */
export type ErrorCode =
  /** A name, args, duration, date, cron spec or option was refused. Nothing was stored. */
  | 'INVALID_ARGUMENT'
  /** The job is over `maxJobBytes`. Nothing was stored. */
  | 'JOB_TOO_LARGE'
  /** The call does not fit the object's state, such as an enqueue after `close()`. */
  | 'INVALID_STATE'
  /** The job is not in Redis and will not turn up later. */
  | 'NOT_STORED'
  /** The job was sent but not confirmed. Enqueueing it again may run it twice. */
  | 'MAYBE_STORED'
  /** Redis could not be reached, or gave no usable answer within `commandTimeout`. */
  | 'REDIS_UNAVAILABLE'
  /** Redis answered with an error, such as a wrong password. */
  | 'REDIS_REFUSED'
  /** A stored record is not a job. */
  | 'UNREADABLE_JOB'
  /** The job's process died under it `maxCrashes` times. */
  | 'TOO_MANY_CRASHES'
  /** A job's stored args do not fit its `schema`. */
  | 'SCHEMA_MISMATCH'
  /** The code of a `FatalError`. */
  | 'FATAL'
  /** The code of a `Snooze`. */
  | 'SNOOZE'
  /** From `client.result()`: no record of the job is kept. */
  | 'JOB_NOT_FOUND'
  /** From `client.result()`. */
  | 'JOB_DEAD'
  /** From `client.result()`. */
  | 'JOB_CANCELLED'
  /** The job succeeded, but returned what JSON cannot hold, or too much of it. */
  | 'RESULT_NOT_STORED'
  /** Abort reason: the attempt has outlasted its `timeout`. Also from `client.result()`. */
  | 'TIMEOUT'
  /** Abort reason: the job's `deadline` has passed. */
  | 'DEADLINE_PASSED'
  /** Abort reason: someone has cancelled the job. */
  | 'CANCELLED'
  /** Abort reason: the pool is stopping. */
  | 'SHUTDOWN'
  /** Abort reason: the pool was taken for dead, and the job was handed on. */
  | 'OWNERSHIP_LOST';

/** The base of every error that craftwork raises. */
export class CraftworkError extends Error {
  override name = 'CraftworkError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

export function invalid(message: string, options?: { cause?: unknown }): CraftworkError {
  return new CraftworkError('INVALID_ARGUMENT', message, options);
}
