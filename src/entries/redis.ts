import { requirePeers } from "./peer.js";

requirePeers("cookoo-ts/redis", "redis");

export type { RedisStoreOptions } from "../../datasources/redis/redis-store.js";
export const { redisStore } = await import("../../datasources/redis/redis-store.js");
