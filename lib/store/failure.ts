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

/** ioredis and Redis both put a command's password or args in its error. This copy has neither. */
export function scrub(error: unknown): Error {
  const { errors, lastNodeError, code } = Object(error) as Record<string, unknown>;
  // Node reports a failure per address of a host.
  if (Array.isArray(errors) && errors[0]) return scrub(errors[0]);
  if (lastNodeError) return new Error(`no node names the masters: ${scrub(lastNodeError).message}`);
  const message = describeThrown(error)
    .message.replace(/,? ?(script: [\da-f]{40}|with args beginning with:).*$/s, '')
    .replace(/^All sentinels are unreachable.*?ms\.( Last error)?/, 'no Sentinel names the master');
  return Object.assign(new Error(message), typeof code === 'string' && { code });
}

// Redis 6 wraps an error from inside a script in more text, so these are not anchored.
const PASSING = /\b(LOADING|BUSY|READONLY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN)\b/;
/** What ioredis was still acting on when it had followed enough of a Cluster's redirections. */
const REDIRECTED = /Cluster redirections.*\b(MOVED|ASK|NOSCRIPT)\b/;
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
  if (PASSING.test(message) || REDIRECTED.test(message)) return { passing: true, inDoubt: false };
  if (isBadLogin(error) || TURNED_AWAY.test(message)) return { passing: false, inDoubt: false };
  return { passing: (error as Error).name !== 'ReplyError', inDoubt: true };
}

export function wasNeverSent(error: unknown): boolean {
  return describeThrown(error).message.includes('enableOfflineQueue');
}

export function isReadOnly(error: Error): boolean {
  return /\bREADONLY\b/.test(error.message);
}

export function isBadLogin(error: unknown): boolean {
  return BAD_LOGIN.test(describeThrown(error).message);
}

export function explain(cause: Error): string {
  const reason = cause.message.replace(/\.$/, '');
  if (isBadLogin(cause)) return `${reason}. Check the user name, password and database.`;
  if (/\bTRYAGAIN\b/.test(reason)) return "the namespace's slot is migrating (TRYAGAIN).";
  if (/^(MOVED|CROSSSLOT)\b/.test(reason)) {
    return `${reason}. It is a node of a Cluster: pass redis: { cluster: [nodes] }.`;
  }
  return `${reason}.`;
}
