import type { EventEmitter } from 'node:events';
import { type Cluster, Command, type Redis } from 'ioredis';
import { scrub } from './failure.js';
import { createClient, type RedisClient, type Target } from './redis-option.js';

/** A new socket gets this long, so that a slow handshake is not cut short again and again. */
const LEAST_BETWEEN_DROPS_MS = 1500;

interface LinkEvents {
  ready(): void;
  error(error: Error): void;
}

/** An ioredis client, ours or the caller's, and what has lately happened to its socket. */
export class Link {
  readonly client: RedisClient;
  /** Counts lost sockets. A command that spans one may have run without our hearing of it. */
  breaks = 0;
  lastError: Error | undefined;
  private readonly owned: boolean;
  private readonly listeners: [event: string, listener: (error: unknown) => void][];
  private readonly slot: number;
  private droppedAt = -Infinity;

  constructor(target: Target, prefix: string, events: LinkEvents) {
    this.slot = new Command('get', [prefix]).getSlot();
    this.owned = !('client' in target);
    this.client = 'client' in target ? target.client : createClient(target);
    const onBreak = (): void => {
      this.breaks++;
    };
    const onReady = (): void => {
      this.lastError = undefined;
      events.ready();
    };
    const onError = (error: unknown): void => {
      // ioredis would carry on, in database 0.
      const { command } = Object(error) as { command?: { name: string } };
      if (command?.name === 'select' && this.owned) this.client.disconnect(true);
      events.error((this.lastError = scrub(error)));
    };
    this.listeners = [
      ['ready', onReady],
      ['error', onError],
      ['close', onBreak],
      ['-node', onBreak],
    ];
    this.allowListeners(1);
    for (const [event, listener] of this.listeners) this.emitter.on(event, listener);
  }

  get isReady(): boolean {
    return this.client.status === 'ready';
  }

  /** True of a caller's client that its owner has closed. */
  get hasEnded(): boolean {
    return !this.owned && this.client.status === 'end';
  }

  /** The connection that the namespace's commands go to. */
  get master(): Redis | undefined {
    if (!this.client.isCluster) return this.client as Redis;
    const cluster = this.client as Cluster;
    const [owner] = cluster.slots[this.slot] ?? [];
    return cluster
      .nodes('master')
      .find(({ options }) => `${options.host}:${options.port}` === owner);
  }

  /** `args` are the script or its digest, the number of keys, the keys, and the rest. */
  async send(name: 'eval' | 'evalsha', args: string[]): Promise<unknown> {
    // By its own method, so that a client which pipelines keeps us behind its owner's commands.
    if (!this.owned) return this.client[name](...(args as [string, string]));
    // Given to the constructor, they would be copied and converted one by one.
    const command = new Command(name, [], { replyEncoding: 'utf8' });
    command.args = args;
    const reply: unknown = await this.client.sendCommand(command);
    // V8 puts a part of each command among its long-lived objects. The jobs need not follow it there.
    command.args = [];
    return Array.isArray(reply) ? reply.splice(0) : reply;
  }

  connect(): void {
    const { status } = this.client;
    // A failure comes as an error event too.
    if (status === 'wait' || (this.owned && status === 'end'))
      this.client.connect().catch(() => {});
  }

  /** Drops a socket that has gone silent or leads to a replica. A caller's is not ours to drop. */
  reconnect(): void {
    const { client } = this;
    if (!/^(ready|connect)$/.test(client.status)) return;
    if (performance.now() - this.droppedAt < LEAST_BETWEEN_DROPS_MS) return;
    this.droppedAt = performance.now();
    if (client.isCluster && this.isReady) {
      // The other nodes stay, since the ones that we were first given may all be gone. If this
      // one has been replaced they say so, and ioredis then drops it from any client.
      if (this.owned) this.master?.disconnect();
      (client as Cluster).refreshSlotsCache();
    } else if (this.owned) {
      client.disconnect(true);
    }
  }

  close(): void {
    for (const [event, listener] of this.listeners) this.emitter.off(event, listener);
    this.allowListeners(-1);
    if (!this.owned) return;
    // ioredis prints an error that nobody listens for.
    this.emitter.on('error', () => {});
    this.client.disconnect();
  }

  private get emitter(): EventEmitter {
    return this.client;
  }

  /** Many of our objects may share one client, and Node warns from the eleventh listener. */
  private allowListeners(more: number): void {
    const limit = this.emitter.getMaxListeners();
    if (limit > 0) this.emitter.setMaxListeners(limit + more);
  }
}
