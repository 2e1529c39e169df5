import { formatDuration } from '../model/duration.js';
import { CraftworkError } from '../model/errors.js';
import {
  diagnose,
  explain,
  isBadLogin,
  isReadOnly,
  RedisFailure,
  scrub,
  wasNeverSent,
} from './failure.js';
import { Link } from './link.js';
import { Outage } from './outage.js';
import { Patience } from './patience.js';
import { addressOf } from './redis-option.js';
import type { ConnectionSettings } from './settings.js';

export interface Script {
  sha: string;
  source: string;
}

export interface CallOptions {
  /** Records, which the script gets as they are, after the request. */
  records?: readonly string[];
  /** When the wait began, by `patience`, if that was before this call. */
  since?: number;
  /** Fails at the first connection error, and does not wait for Redis to come up. */
  impatient?: boolean;
  /** Succeeds only once this many replicas have the write. */
  replicas?: number;
}

interface Call extends CallOptions {
  script: Script;
  args: string[];
  since: number;
  /** While it is unanswered: the link's `breaks` when it was sent. */
  sentAt: number | undefined;
  inDoubt: boolean;
  isPending: boolean;
  lastError?: Error;
  resolve(reply: unknown): void;
  reject(error: Error): void;
}

/**
 * Runs scripts in one namespace. A call is tried again until it succeeds or its time is up, so
 * every script must be safe to run twice. A failure says whether the call may have taken effect.
 */
export class Connection {
  readonly patience: Patience;
  private readonly address: string;
  private readonly keys: [count: '2', string, string];
  /**
   * Oldest first, with some that have ended. Not a Set: one whose members keep changing leaves a
   * chain of old tables, which takes V8's collector longer than all other garbage does.
   */
  private calls: Call[] = [];
  private endedCalls = 0;
  private link: Link | undefined;
  /** Set while a call that timed out is unanswered: more would only pile up behind it. */
  private silentAtBreak: number | undefined;
  private readonly outage: Outage;
  /** What the latest call to run out of time had met. */
  private timeoutCause: Error | undefined;
  /** When the latest outage ended, by `patience`. */
  private recoveredAt = 0;
  private isClosed = false;

  constructor(readonly settings: ConnectionSettings) {
    this.address = addressOf(settings.target);
    this.outage = new Outage(this.address, settings.logger);
    this.patience = new Patience(settings.timeoutMs, () => this.checkOnCalls());
    // Scripts build their keys from the prefix. Neither key here ever exists, and so a Cluster
    // holds the call back while the slot migrates, where it would else run on half of the keys.
    this.keys = ['2', settings.prefix, `${settings.prefix}never_set`];
  }

  /** Whether Redis has kept a call waiting for long enough to doubt that it is there. */
  get isStalled(): boolean {
    const oldest = this.calls.find((call) => call.isPending);
    const waited = oldest ? this.patience.now - oldest.since : 0;
    return this.outage.isOn || waited > this.settings.timeoutMs / 5;
  }

  /** Whether a call may still be on its way to Redis, though we no longer wait for it. */
  get hasHadDoubt(): boolean {
    return this.silentAtBreak !== undefined || (this.link?.breaks ?? 0) > 0;
  }

  run<Reply>(script: Script, request: object, options: CallOptions = {}): Promise<Reply> {
    return new Promise<Reply>((resolve, reject) => {
      if (this.isClosed) throw new CraftworkError('INVALID_STATE', 'The connection is closed.');
      const call: Call = {
        script,
        args: [script.sha, ...this.keys, JSON.stringify(request), ...(options.records ?? [])],
        since: options.since ?? this.patience.now,
        impatient: options.impatient,
        replicas: options.replicas,
        sentAt: undefined,
        inDoubt: false,
        isPending: true,
        resolve,
        reject,
      };
      this.calls.push(call);
      this.patience.start();
      this.send(call);
    });
  }

  close(): void {
    this.isClosed = true;
    for (const call of this.pending())
      this.fail(call, 'REDIS_UNAVAILABLE', 'was disconnected from.');
    this.patience.stop();
    this.link?.close();
    this.link = undefined;
  }

  /** The failure of something that ran out of time before it was ever sent. */
  timedOut(): RedisFailure {
    const cause = this.link?.lastError ?? this.timeoutCause;
    return new RedisFailure(
      'REDIS_UNAVAILABLE',
      `${this.address} ${this.silence(cause)}`,
      false,
      cause,
    );
  }

  private send(call: Call): void {
    if (!call.isPending || call.sentAt !== undefined) return;
    const link = (this.link ??= new Link(this.settings.target, this.settings.prefix, {
      ready: () => this.pending().forEach((waiting) => this.send(waiting)),
      error: (error) => this.onLinkError(error),
    }));
    // A last-moment try would likely turn a sure failure into a doubtful one.
    if (call.lastError && !call.inDoubt && this.patience.isNearlyOut(call.since)) return;
    if (link.hasEnded) {
      this.fail(call, 'REDIS_UNAVAILABLE', 'cannot be reached: the given client has been closed.');
    } else if (!link.isReady) {
      link.connect();
    } else if (this.silentAtBreak !== link.breaks) {
      void this.attempt(call, link);
    }
  }

  private async attempt(call: Call, link: Link): Promise<void> {
    const { breaks } = link;
    call.sentAt = breaks;
    try {
      let reply: unknown;
      try {
        reply = await link.send('evalsha', call.args);
      } catch (error) {
        if (!call.isPending || !scrub(error).message.startsWith('NOSCRIPT')) throw error;
        reply = await link.send('eval', call.args.with(0, call.script.source));
      }
      if (call.replicas) await this.awaitReplicas(call, link, breaks);
      this.succeed(call, reply);
    } catch (error) {
      call.sentAt = undefined;
      call.inDoubt ||= link.breaks !== breaks;
      this.onCallError(call, link, error);
    }
    this.silentAtBreak = undefined;
  }

  private onCallError(call: Call, link: Link, error: unknown): void {
    if (wasNeverSent(error)) return;
    const { passing, inDoubt } = diagnose(error);
    call.inDoubt ||= inDoubt;
    call.lastError = scrub(error);
    if (isReadOnly(call.lastError)) {
      this.outage.begin(this.silence(call.lastError), call.script);
      link.reconnect();
    }
    // One that is passing is sent again at the next tick.
    if (!passing) this.refuse(call, call.lastError);
  }

  private async awaitReplicas(call: Call, link: Link, breaks: number): Promise<void> {
    call.inDoubt = true;
    const wanted = call.replicas ?? 0;
    const waitMs = Math.ceil(this.settings.timeoutMs / 4);
    const confirmed = Number(await link.master?.wait(wanted, waitMs));
    // WAIT only speaks for the writes of its own socket.
    if (confirmed >= wanted && link.breaks === breaks) return;
    throw new Error(`${confirmed || 0} of ${wanted} replicas confirmed the write`);
  }

  private checkOnCalls(): boolean {
    let isSilent = false;
    for (const call of this.pending()) {
      if (!this.patience.hasRunOut(call.since)) {
        this.send(call);
        continue;
      }
      const cause = (this.timeoutCause = this.link?.lastError ?? call.lastError);
      this.silentAtBreak = call.sentAt ?? this.silentAtBreak;
      isSilent ||= !this.link?.isReady || this.silentAtBreak === this.link.breaks;
      // A call that was refused in an outage that has ended since says nothing of a new one.
      if (call.sentAt !== undefined || call.since >= this.recoveredAt) {
        this.outage.begin(this.silence(cause));
      }
      this.fail(call, 'REDIS_UNAVAILABLE', this.silence(cause), cause);
    }
    if (isSilent) this.link?.reconnect();
    return this.calls.length > 0;
  }

  private silence(cause: Error | undefined): string {
    const limit = formatDuration(this.settings.timeoutMs);
    return cause ? `is not available: ${explain(cause)}` : `did not answer within ${limit}.`;
  }

  private onLinkError(error: Error): void {
    const reason = `is not available: ${explain(error)}`;
    for (const call of this.pending()) {
      if (isBadLogin(error)) this.refuse(call, error);
      else if (call.impatient) this.fail(call, 'REDIS_UNAVAILABLE', reason, error);
    }
    if (this.calls.length > 0) this.outage.begin(reason);
  }

  /** Returns false if the call has ended already. */
  private end(call: Call): boolean {
    if (!call.isPending) return false;
    call.isPending = false;
    if (++this.endedCalls * 2 >= this.calls.length) {
      this.calls = this.pending();
      this.endedCalls = 0;
    }
    return true;
  }

  private pending(): Call[] {
    return this.calls.filter((call) => call.isPending);
  }

  private succeed(call: Call, reply: unknown): void {
    if (!this.end(call)) return;
    if (this.outage.isOn && this.outage.served(call.script)) this.recoveredAt = this.patience.now;
    call.resolve(reply);
  }

  private refuse(call: Call, cause: Error): void {
    this.fail(call, 'REDIS_REFUSED', `refused the call: ${explain(cause)}`, cause);
  }

  private fail(call: Call, code: RedisFailure['code'], reason: string, cause?: Error): void {
    if (!this.end(call)) return;
    const inDoubt = call.inDoubt || call.sentAt !== undefined;
    call.reject(new RedisFailure(code, `${this.address} ${reason}`, inDoubt, cause));
  }
}
