import type { Redis } from 'ioredis';
import { explain, scrub } from './failure.js';
import { Link } from './link.js';
import { settingsOf } from './redis-option.js';
import type { ConnectionSettings } from './settings.js';

const CHECK_NODE_EVERY_MS = 2000;

interface Subscription {
  message(text: string): void;
  /** Called whenever listening begins or resumes. Messages from before then are lost. */
  listening?(): void;
}

/** Pub/sub on a connection of its own. Messages are hints: nothing may depend on one arriving. */
export class Subscriber {
  private readonly link: Link;
  private readonly channels = new Map<string, Set<Subscription>>();
  /** The connection that listens. */
  private node: Redis | undefined;
  private nodeCheck: NodeJS.Timeout | undefined;
  private hasWarned = false;

  constructor(private readonly settings: ConnectionSettings) {
    this.link = new Link(settingsOf(settings.target), settings.prefix, {
      ready: () => this.listenOn(this.link.master),
      // The main connection reports outages.
      error: () => {},
    });
    if (this.link.client.isCluster) this.followMaster();
    this.link.connect();
  }

  /** `name` is the channel within the namespace. Returns the function that unsubscribes. */
  subscribe(name: string, subscription: Subscription): () => void {
    const channel = this.settings.prefix + name;
    const subscriptions = this.channels.get(channel) ?? new Set();
    this.channels.set(channel, subscriptions.add(subscription));
    if (this.link.isReady) void this.listen(channel, [subscription]);
    return () => {
      if (!subscriptions.delete(subscription) || subscriptions.size > 0) return;
      this.channels.delete(channel);
      // If this fails the socket is gone, and the subscription with it.
      this.node?.unsubscribe(channel).catch(() => {});
    };
  }

  /** A subscriber only reads, so it cannot tell by itself that its socket has gone silent. */
  reconnect(): void {
    this.link.reconnect();
    this.link.connect();
  }

  close(): void {
    clearInterval(this.nodeCheck);
    this.channels.clear();
    this.link.close();
  }

  /**
   * ioredis's own Cluster subscriber reconnects without a pause while no node will have it. It
   * also picks any node, and a script only counts the listeners on its own.
   */
  private followMaster(): void {
    const { link } = this;
    link.client.on('refresh', () => {
      if (link.isReady && link.master !== this.node) this.listenOn(link.master);
    });
    this.nodeCheck = setInterval(() => {
      if (this.node?.status !== 'ready') link.reconnect();
    }, CHECK_NODE_EVERY_MS);
  }

  private listenOn(node: Redis | undefined): void {
    this.node?.off('message', this.onMessage);
    this.node = node?.on('message', this.onMessage);
    this.channels.forEach((all, channel) => void this.listen(channel, all));
  }

  private readonly onMessage = (channel: string, text: string): void => {
    this.channels.get(channel)?.forEach((subscription) => subscription.message(text));
  };

  private async listen(channel: string, subscriptions: Iterable<Subscription>): Promise<void> {
    if (!this.node) return;
    try {
      await this.node.subscribe(channel);
    } catch (error) {
      const cause = scrub(error);
      if (!cause.message.startsWith('NOPERM') || this.hasWarned) return;
      this.hasWarned = true;
      this.settings.logger.warn(
        {},
        `Cannot subscribe, so news only comes by polling: ${explain(cause)} ` +
          `Allow this Redis user the channels &${this.settings.prefix}*.`,
      );
      return;
    }
    for (const subscription of subscriptions) subscription.listening?.();
  }
}
