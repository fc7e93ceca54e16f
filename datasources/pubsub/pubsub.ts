/** What is published. It has the shape of a server-sent event, and travels as JSON. */
export interface Message {
  data: unknown;
  event?: string;
  id?: string | number;
}

/** The messages of some topics, in order. Leaving a `for await` loop over it closes it. */
export interface Subscription extends AsyncIterable<Message> {
  close(): void;
}

/** Carries each message to those who are subscribed at the time. Nothing is kept for those who come later. */
export interface PubSub {
  publish(topic: string, message: Message): Promise<void>;
  /** Resolves once every message that is published afterwards will arrive. */
  subscribe(topics: string | readonly string[]): Promise<Subscription>;
  /** Ends every subscription. */
  close(): Promise<void>;
}

export interface PubSubOptions {
  /** Bytes of unread messages at which a subscriber is dropped, with an error. 1 MiB by default. */
  bufferBytes?: number;
}

const VERSION = 1;

export function encodeMessage({ data, event, id }: Message): string {
  if (data === undefined || ArrayBuffer.isView(data)) {
    throw new TypeError("A message is an object { data, event?, id? }, and its data is text or JSON.");
  }
  return JSON.stringify({ v: VERSION, data, event, id });
}

/** What another program published, in no format of ours, is the `data` of a message. */
export function decodeMessage(payload: string): Message {
  try {
    const { v, ...message } = JSON.parse(payload);
    return v === VERSION && "data" in message ? message : { data: payload };
  } catch {
    return { data: payload };
  }
}
