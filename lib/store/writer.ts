import * as lua from '../generated/lua.js';
import { newId } from '../model/names.js';
import type { CallOptions, Connection, Script } from './connection.js';

/** Runs scripts that use `once.lua`: one at a time and numbered, so that each takes effect once. */
export class Writer {
  private readonly caller = newId();
  private seq = 0;
  private latest: Promise<unknown> | undefined;

  constructor(private readonly connection: Connection) {}

  write<Reply>(script: Script, request: object, options: CallOptions = {}): Promise<Reply> {
    // The wait for earlier writes counts towards the timeout.
    const timed =
      'since' in options ? options : { since: this.connection.patience.now, ...options };
    const send = (): Promise<Reply> =>
      this.connection.run(script, { caller: this.caller, seq: ++this.seq, ...request }, timed);
    const reply = this.latest ? this.latest.then(send, send) : send();
    const forget = (): void => {
      if (this.latest === reply) this.latest = undefined;
    };
    this.latest = reply;
    reply.then(forget, forget);
    return reply;
  }

  /** Waits for the writes under way, and takes the receipt away if no resend can need it. */
  async close(): Promise<void> {
    await this.latest?.catch(() => {});
    if (this.seq === 0 || this.connection.hasHadDoubt || this.connection.isStalled) return;
    // If this fails, the receipt expires.
    await this.connection
      .run(lua.dropReceipt, { caller: this.caller }, { impatient: true })
      .catch(() => {});
  }
}
