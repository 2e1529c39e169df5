import { explain, scrub } from './failure.js';
import { Link } from './link.js';
import { settingsOf } from './redis-option.js';
import type { ConnectionSettings } from './settings.js';

export interface Subscription {
  message(text: string): void;
  /** Called whenever listening begins or resumes. Messages from before then are lost. */
  listening?(): void;
}

/** Pub/sub on a connection of its own. Messages are hints: nothing may depend on one arriving. */
export class Subscriber {
  private readonly link: Link;
  private readonly channels = new Map<string, Set<Subscription>>();
  private hasWarned = false;

  constructor(private readonly settings: ConnectionSettings) {
    this.link = new Link(settingsOf(settings.target), settings.prefix, {
      ready: () => this.channels.forEach((all, channel) => void this.listen(channel, all)),
      // The main connection reports outages.
      error: () => {},
    });
    this.link.client.on('message', (channel: string, text: string) => {
      this.channels.get(channel)?.forEach((subscription) => subscription.message(text));
    });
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
      this.link.client.unsubscribe(channel).catch(() => {});
    };
  }

  /** A subscriber only reads, so it cannot tell by itself that its socket has gone silent. */
  reconnect(): void {
    this.link.reconnect();
    this.link.connect();
  }

  close(): void {
    this.channels.clear();
    this.link.close();
  }

  private async listen(channel: string, subscriptions: Iterable<Subscription>): Promise<void> {
    try {
      await this.link.client.subscribe(channel);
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
