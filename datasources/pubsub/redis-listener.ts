import { Link, type RedisOptions, SILENCE_MS } from "../redis/link.js";
import { inTime } from "../stores/ask.js";
import type { PubSubOptions } from "./pubsub.js";
import { Topics } from "./topics.js";

const CHECK_MS = 1000;

class ListeningLink extends Link {
  /** Redis's confirmation of each channel that was subscribed to on this link. */
  readonly joined = new Map<string, Promise<void>>();
}

/** One connection that listens for all of this process's subscribers. While it has any, it keeps itself connected. */
export class RedisListener {
  readonly channels: Topics;
  private link: ListeningLink | undefined;
  private checks: NodeJS.Timeout | undefined;

  constructor(private readonly options: RedisOptions & PubSubOptions) {
    this.channels = new Topics(options, (channel) => this.leave(channel));
  }

  /** Resolves when Redis has confirmed these channels, which have subscribers in `channels`. */
  join(channels: readonly string[]): Promise<unknown> {
    this.checks ??= setInterval(() => {
      const wanted = this.channels.names();
      if (wanted.length > 0) this.check(wanted);
      else this.hangUp();
    }, CHECK_MS);
    if (!this.link?.open) {
      this.link?.cut();
      this.link = new ListeningLink(this.options);
    }
    const { client, ready, joined } = this.link;
    for (const channel of channels) {
      if (!joined.has(channel))
        joined.set(
          channel,
          ready.then(() => client.subscribe(channel, this.deliver)),
        );
    }
    return Promise.all([ready, ...channels.map((channel) => joined.get(channel))]);
  }

  close(): void {
    this.channels.close();
    this.hangUp();
  }

  private readonly deliver = (payload: string, channel: string): void => this.channels.deliver(channel, payload);

  /** Subscribes again after a failure. A listener never writes, so only a ping finds a peer that vanished. */
  private check(channels: readonly string[]): void {
    const joining = this.join(channels.filter((channel) => !(this.link?.open && this.link.joined.has(channel))));
    const link = this.link as ListeningLink;
    inTime(
      joining.then(() => link.client.ping()),
      SILENCE_MS,
    ).catch(() => link.cut());
  }

  private leave(channel: string): void {
    const { link } = this;
    // node-redis loses track of a channel that is left and joined again before its first joining is confirmed.
    // Version 6.0 also skips a SUBSCRIBE while an UNSUBSCRIBE is under way, unless that one named its listener.
    const unsubscribe = (): unknown =>
      !this.channels.has(channel) && link?.joined.delete(channel) && link.client.unsubscribe(channel, this.deliver);
    link?.joined
      .get(channel)
      ?.then(unsubscribe, unsubscribe)
      .catch(() => {});
  }

  private hangUp(): void {
    clearInterval(this.checks);
    this.checks = undefined;
    this.link?.cut();
  }
}
