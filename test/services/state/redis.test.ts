import { readFileSync } from "node:fs";
import { redisStore } from "cookoo-ts/redis";
import { createClient } from "redis";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { storeContract } from "../../datasources/stores/contract.js";
import { startRedis } from "../../support/services.js";
import { outages, twoProcesses } from "./processes.js";

let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.remove());

function open(options = {}) {
  const store = redisStore({ url: redis.url, ...options });
  onTestFinished(() => store.close());
  return store;
}

storeContract(open);
twoProcesses(() => redis.url);
outages(() => redis);

test("opens the keys of version 1, under its own prefix only", async () => {
  const client = await createClient({ url: redis.url }).connect();
  const frozen = readFileSync(
    new URL("../../datasources/stores/fixtures/store-v1.redis.json", import.meta.url),
    "utf8",
  );
  for (const command of JSON.parse(frozen)) await client.sendCommand(command);
  client.destroy();
  expect(await open().get("cache", "a\0")).toEqual(new Map([["json", '"é"']]));
  expect((await open().increment("limit", "a", 60)).count).toBe(42);
  expect(await open({ prefix: "other:" }).get("cache", "a\0")).toBeUndefined();
});

test("gives up a connection that has gone silent, and makes another", async () => {
  const store = open();
  await store.get("a", "a");
  redis.signal("SIGSTOP");
  await expect(store.get("a", "a").finally(() => redis.signal("SIGCONT"))).rejects.toThrow("no answer");
  expect(await store.get("a", "a")).toBeUndefined();
});

test("says what a URL must look like", () => {
  expect(() => redisStore({ url: "localhost:6379" })).toThrow("redis://");
});
