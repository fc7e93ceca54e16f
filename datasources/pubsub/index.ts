export { memoryPubSub } from "./memory.js";
export type { Message, PubSub, PubSubOptions, Subscription } from "./pubsub.js";
