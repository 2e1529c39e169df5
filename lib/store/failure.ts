import { describeThrown } from '../model/describe.js';
import { CraftworkError } from '../model/errors.js';

/** A call that did not succeed. */
export class RedisFailure extends CraftworkError {
  constructor(
    override readonly code: 'REDIS_UNAVAILABLE' | 'REDIS_REFUSED',
    message: string,
    /** Whether the call may have taken effect, or may yet. */
    readonly inDoubt: boolean,
    cause?: Error,
  ) {
    super(code, message, cause && { cause });
  }
}

/** ioredis hangs the command on its errors, with any password or args. This copy has neither. */
export function scrub(error: unknown): Error {
  const { errors, lastNodeError, code } = Object(error) as Record<string, unknown>;
  // Node reports a failure per address of a host, and a Cluster wraps what its nodes said.
  const inner = Array.isArray(errors) ? (errors[0] as unknown) : lastNodeError;
  if (inner) return scrub(inner);
  const message = describeThrown(error).message.replace(/,? ?script: [\da-f]{40}.*$/s, '');
  return Object.assign(new Error(message), typeof code === 'string' && { code });
}

// Redis 6 wraps an error from inside a script in more text, so these are not anchored.
const PASSING = /\b(LOADING|BUSY|READONLY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN)\b|Cluster redirections/;
const NEVER_SENT = /enableOfflineQueue/;
const BAD_LOGIN = /\b(WRONGPASS|NOAUTH)\b|invalid password|DB index/;
const TURNED_AWAY = /\b(OOM|MISCONF|NOREPLICAS|NOPERM|MOVED|CROSSSLOT)\b/;

export interface Diagnosis {
  /** Trying again shortly may work. */
  passing: boolean;
  /** The call may have run, in whole or in part. */
  inDoubt: boolean;
}

export function diagnose(error: unknown): Diagnosis {
  const { message } = describeThrown(error);
  if (PASSING.test(message) || NEVER_SENT.test(message)) return { passing: true, inDoubt: false };
  if (isBadLogin(error) || TURNED_AWAY.test(message)) return { passing: false, inDoubt: false };
  return { passing: (error as Error).name !== 'ReplyError', inDoubt: true };
}

export function isBadLogin(error: unknown): boolean {
  return BAD_LOGIN.test(describeThrown(error).message);
}

export function explain(cause: Error): string {
  const reason = cause.message.replace(/\.$/, '');
  if (isBadLogin(cause)) return `${reason}. Check the user name, password and database.`;
  if (/\b(MOVED|CROSSSLOT)\b/.test(reason)) {
    return `${reason}. It is a node of a Cluster: pass redis: { cluster: [nodes] }.`;
  }
  return `${reason}.`;
}
