import { encodeMessage, type PubSub, type PubSubOptions } from "./pubsub.js";
import { Topics } from "./topics.js";

/**
 * Publish and subscribe within one process. Messages pass through JSON, so an app behaves the same on Redis.
 *
 * @example
 * app.context.addDatasource("pubsub", memoryPubSub());
 */
export function memoryPubSub(options: PubSubOptions = {}): PubSub {
  const topics = new Topics(options);
  return {
    publish: async (topic, message) => topics.deliver(topic, encodeMessage(message)),
    subscribe: async (names) => topics.subscribe([names].flat()),
    close: async () => topics.close(),
  };
}
