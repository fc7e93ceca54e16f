import type { PubSub } from "../../datasources/pubsub/pubsub.js";
import {
  type Context,
  command,
  FatalError,
  guard,
  list,
  optional,
  type Preparing,
  text,
  trusted,
} from "../../src/core/index.js";

const PUBSUB = "a memoryPubSub() or a redisPubSub()";
const MISSING = 'There is no datasource "pubsub". Add it: context.addDatasource("pubsub", memoryPubSub()).';

const pubsub = optional(guard<PubSub>(PUBSUB, (value) => typeof (value as PubSub)?.subscribe === "function"));

/** A `prepare` that warns unless the step has a pub/sub with this method. */
function checkPubSub(method: keyof PubSub) {
  return (_constants: unknown, cxt: Context, { given, startup, warn }: Preparing): void => {
    if (!startup || given.includes("pubsub")) return;
    const source = cxt.datasource<PubSub>("pubsub");
    if (!source) warn(MISSING);
    else if (typeof source[method] !== "function") warn(`The datasource "pubsub" must be ${PUBSUB}.`);
  };
}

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
  prepare: checkPubSub("publish"),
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
  prepare: checkPubSub("subscribe"),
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
  throw new FatalError(MISSING);
}
