import { HttpError } from "../../src/http/http-error.js";
import { RedisConnection } from "../redis/connection.js";
import type { RedisOptions } from "../redis/link.js";
import { inTime } from "../stores/ask.js";
import { encodeMessage, type PubSub, type PubSubOptions } from "./pubsub.js";
import { RedisListener } from "./redis-listener.js";

export interface RedisPubSubOptions extends RedisOptions, PubSubOptions {
  /** Goes before every topic. Channels span all the databases of a Redis, so only this keeps two apps apart. */
  prefix?: string;
}

const PATIENCE_MS = 1500;
const ROLE_CHECK_MS = 1000;

/**
 * Publish and subscribe across processes. While Redis is down both fail with a 503; subscriptions that exist stay
 * open, and carry on when it is back.
 *
 * @example
 * app.context.addDatasource("pubsub", redisPubSub({ url: "redis://127.0.0.1:6379" }));
 */
export function redisPubSub(options: RedisPubSubOptions): PubSub {
  const publisher = new RedisConnection(options);
  const listener = new RedisListener(options);
  // Redis gives a channel back as UTF-8 has it, which for half a surrogate pair is another text.
  const channelOf = (topic: string): string => Buffer.from(`${options.prefix ?? "cookoo:"}topic:${topic}`).toString();
  let roleCheck = { done: Promise.resolve(), due: 0 };

  /** After a failover the old primary still accepts a PUBLISH, but passes it to no subscriber of the new one. */
  function onPrimary(): Promise<void> {
    const now = performance.now();
    // Each check waits for the one before, so that messages keep their order.
    if (now >= roleCheck.due) {
      roleCheck = { done: roleCheck.done.then(() => publisher.leaveReplica()), due: now + ROLE_CHECK_MS };
    }
    return roleCheck.done;
  }

  return {
    async publish(topic, message) {
      const command = ["PUBLISH", channelOf(topic), encodeMessage(message)];
      await orUnavailable(onPrimary().then(() => publisher.send(command)));
    },
    async subscribe(topics) {
      const channels = [topics].flat().map(channelOf);
      const subscription = listener.channels.subscribe(channels);
      try {
        await orUnavailable(listener.join(channels));
      } catch (error) {
        subscription.close();
        throw error;
      }
      return subscription;
    },
    async close() {
      listener.close();
      publisher.close();
    },
  };
}

function orUnavailable(answer: Promise<unknown>): Promise<unknown> {
  return inTime(answer, PATIENCE_MS).catch((cause: Error) => {
    const options = { code: "pubsub-unavailable", cause, headers: { "retry-after": 1 } };
    throw new HttpError(503, `Redis is unavailable: ${cause.message}`, options);
  });
}
