import { HttpError } from "../../src/http/http-error.js";
import { Mailbox } from "./mailbox.js";
import { decodeMessage, type Message, type PubSubOptions, type Subscription } from "./pubsub.js";

class Subscriber extends Mailbox<Message> implements Subscription {
  close(): void {
    this.end();
  }

  async return(): Promise<IteratorResult<Message>> {
    this.end();
    return { done: true, value: undefined };
  }
}

/** The subscribers in this process, by topic. */
export class Topics {
  private readonly subscribers = new Map<string, Set<Subscriber>>();
  private readonly bufferBytes: number;

  /** `onEmpty` is called when a topic loses its last subscriber. */
  constructor(
    { bufferBytes = 2 ** 20 }: PubSubOptions,
    private readonly onEmpty?: (topic: string) => void,
  ) {
    if (!(bufferBytes > 0)) throw new TypeError(`"bufferBytes" must be a number above 0, not ${bufferBytes}.`);
    this.bufferBytes = bufferBytes;
  }

  subscribe(topics: readonly string[]): Subscription {
    const subscriber: Subscriber = new Subscriber({ onEnd: () => this.remove(subscriber, topics) });
    for (const topic of topics) this.subscribers.set(topic, (this.subscribers.get(topic) ?? new Set()).add(subscriber));
    return subscriber;
  }

  has(topic: string): boolean {
    return this.subscribers.has(topic);
  }

  names(): string[] {
    return [...this.subscribers.keys()];
  }

  deliver(topic: string, payload: string): void {
    const bytes = Buffer.byteLength(payload);
    // Each subscriber gets an object of its own.
    const open = (): Message => decodeMessage(payload);
    for (const subscriber of this.subscribers.get(topic) ?? []) {
      if (subscriber.bytes < this.bufferBytes) subscriber.put(open, bytes);
      else {
        // To skip messages instead would leave it with gaps that it cannot know of.
        const message = `A subscriber to "${topic}" fell ${this.bufferBytes} bytes behind (bufferBytes), and was dropped.`;
        subscriber.end(new HttpError(503, message, { code: "slow-subscriber" }));
      }
    }
  }

  close(): void {
    for (const subscribers of this.subscribers.values()) for (const subscriber of subscribers) subscriber.close();
  }

  private remove(subscriber: Subscriber, topics: readonly string[]): void {
    for (const topic of topics) {
      const subscribers = this.subscribers.get(topic);
      if (!subscribers?.delete(subscriber) || subscribers.size > 0) continue;
      this.subscribers.delete(topic);
      this.onEmpty?.(topic);
    }
  }
}
