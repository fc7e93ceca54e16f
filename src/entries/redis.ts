export type { RedisPubSubOptions } from "../../datasources/pubsub/redis.js";
export { redisPubSub } from "../../datasources/pubsub/redis.js";
export type { RedisStoreOptions } from "../../datasources/redis/redis-store.js";
export { redisStore } from "../../datasources/redis/redis-store.js";
