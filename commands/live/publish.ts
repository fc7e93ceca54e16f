import type { PubSub } from "../../datasources/pubsub/pubsub.js";
import { type Context, command, FatalError, guard, list, optional, text, trusted } from "../../src/core/index.js";

const pubsub = optional(
  guard<PubSub>("a memoryPubSub() or a redisPubSub()", (value) => typeof (value as PubSub)?.subscribe === "function"),
);

/**
 * Broadcasts a message to a topic's subscribers.
 *
 * @example
 * registry.Route("POST /news").Does(Publish).With({ topic: "news" }).Using("data").From("post:text");
 */
export const Publish = command({
  name: "Publish",
  help:
    "Sends `data`, with an optional `event` name and `id`, to the current subscribers of `topic`. `pubsub` is by " +
    "default the datasource of that name.",
  params: {
    topic: trusted(text),
    data: guard<unknown>("a value that JSON can carry", (value) => value !== undefined),
    event: optional(text),
    id: optional(guard<string | number>("text or a number", (value) => ["string", "number"].includes(typeof value))),
    pubsub,
  },
  run: (cxt, { topic, data, event, id, pubsub }) => (pubsub ?? usual(cxt)).publish(topic, { data, event, id }),
});

/**
 * Subscribes to topics for as long as the request lasts.
 *
 * @example
 * registry.Route("GET /news")
 *   .Does(Subscribe, "news").With({ topic: "news" })
 *   .Does(SendEvents).Using("events").From("cxt:news");
 */
export const Subscribe = command({
  name: "Subscribe",
  help:
    "Returns an async iterable of the messages published to `topic` (one or a list) from now on, which can go " +
    "straight to `SendEvents`. It ends when the client disconnects or the request ends. `pubsub` is by default the " +
    "datasource of that name.",
  params: { topic: trusted(list(text)), pubsub },
  async run(cxt, { topic, pubsub }) {
    const subscription = await (pubsub ?? usual(cxt)).subscribe(topic);
    cxt.defer(() => subscription.close());
    // A step or a WebSocket's handler that waits for the next message would keep the request from ever being over.
    if (cxt.signal.aborted) subscription.close();
    else cxt.signal.addEventListener("abort", () => subscription.close());
    return subscription;
  },
});

function usual(cxt: Context): PubSub {
  const found = cxt.datasource<PubSub>("pubsub");
  if (found) return found;
  throw new FatalError('There is no datasource "pubsub". Add it: context.addDatasource("pubsub", memoryPubSub()).');
}
