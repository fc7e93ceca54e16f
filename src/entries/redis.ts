import { requirePeers } from "./peer.js";

requirePeers("cookoo-ts/redis", "redis");

export type { RedisStoreOptions } from "../../datasources/redis/redis-store.js";
export const { redisStore } = await import("../../datasources/redis/redis-store.js");
export type { RedisPubSubOptions } from "../../datasources/pubsub/redis.js";
export const { redisPubSub } = await import("../../datasources/pubsub/redis.js");
