import { getSystemErrorMap } from 'node:util';
import { describeThrown } from '../model/describe.js';
import { CraftworkError, type ErrorCode } from '../model/errors.js';

export const EXIT = {
  ok: 0,
  /** The command was understood, and the answer is no: no such job, a dead job, a sick system. */
  failed: 1,
  /** A bad flag, argument or file. Nothing was changed. */
  usage: 2,
  /** Redis is out of reach, or refused. */
  redis: 3,
  timedOut: 4,
  interrupted: 130,
} as const;

/** Ends a command with a message and an exit code. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT.failed,
    /** More lines, for under the message. */
    readonly details: string[] = [],
  ) {
    super(message);
  }
}

const EXIT_FOR: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENT: EXIT.usage,
  JOB_TOO_LARGE: EXIT.usage,
  NOT_STORED: EXIT.redis,
  MAYBE_STORED: EXIT.redis,
  REDIS_UNAVAILABLE: EXIT.redis,
  REDIS_REFUSED: EXIT.redis,
};

export function exitCodeOf(error: unknown): number {
  if (error instanceof Failure) return error.exitCode;
  return (error instanceof CraftworkError ? EXIT_FOR[error.code] : undefined) ?? EXIT.failed;
}

/** An error's message, in terms of flags and not of the calls behind them. */
export function messageOf(error: unknown): string {
  return describeThrown(error)
    .message.replace('pass redis: { cluster: [nodes] }', 'use --cluster')
    .replace(/(?<=Cannot enqueue )jobs\[\d+\] \((".*?")\)/, '$1');
}

export function unreadableFile(path: string, error: unknown): Failure {
  const [, reason] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  return new Failure(`Cannot read ${path}: ${reason ?? messageOf(error)}.`, EXIT.usage);
}
