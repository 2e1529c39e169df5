// What a handler throws to decide its job's fate.
import { type Duration, formatDuration, parseDuration } from './duration.js';
import { CraftworkError } from './errors.js';

/** Fails the job for good, whatever attempts it has left. */
export class FatalError extends CraftworkError {
  override name = 'FatalError';

  constructor(message: string, options?: { cause?: unknown }) {
    super('FATAL', message, options);
  }
}

/** Runs the job again after a delay, and counts no failure. */
export class Snooze extends CraftworkError {
  override name = 'Snooze';
  readonly delayMs: number;

  constructor(delay: Duration) {
    const delayMs = parseDuration(delay, 'Snooze: the delay');
    super('SNOOZE', `Snoozed for ${formatDuration(delayMs)}.`);
    this.delayMs = delayMs;
  }
}
