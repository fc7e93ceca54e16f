import { once } from "node:events";
import { connect, createServer } from "node:net";
import { sessions } from "cookoo-ts/datasources";
import { redisPubSub, redisStore } from "cookoo-ts/redis";
import { createClient } from "redis";
import { expect, onTestFinished, test, vi } from "vitest";
import { secret, site } from "../../datasources/session/site.js";
import { stoppedClock } from "../../datasources/stores/visitor.js";
import { startRedis } from "../../support/services.js";

const entry = new Map([["a", "b"]]);

/** A Redis for one test. `tell` sends it a command. */
async function ownRedis() {
  const redis = await startRedis();
  const client = await createClient({ url: redis.url }).connect();
  await client.configSet("appendonly", "no");
  onTestFinished(() => {
    client.destroy();
    // Redis puts off a SIGTERM while a replica catches up.
    redis.signal("SIGKILL");
    return redis.remove();
  });
  return { url: redis.url, port: new URL(redis.url).port, tell: (...words) => client.sendCommand(words) };
}

function closing(source) {
  onTestFinished(() => source.close());
  return source;
}

/** A URL that leads to one Redis until `failOver()`, and then to another. Open connections stay with the first. */
async function managedRedis() {
  const [first, second] = [await ownRedis(), await ownRedis()];
  let primary = first;
  const proxy = createServer((near) => {
    const far = connect(primary.port, "127.0.0.1");
    near
      .on("error", () => far.destroy())
      .pipe(far.on("error", () => near.destroy()))
      .pipe(near);
  });
  await once(closing(proxy).listen(0, "127.0.0.1"), "listening");
  function failOver() {
    primary = second;
    return first.tell("REPLICAOF", "127.0.0.1", second.port);
  }
  return { url: `redis://127.0.0.1:${proxy.address().port}`, second, failOver };
}

test("a full Redis refuses new entries, and a refused write leaves the old entry", async () => {
  const { url, tell } = await ownRedis();
  const store = closing(redisStore({ url }));
  await store.set("a", "kept", entry, 60);
  await tell("CONFIG", "SET", "maxmemory", "1");
  for (const key of ["kept", "new"]) await expect(store.set("a", key, new Map(), 60)).rejects.toThrow("OOM");
  await expect(store.fill("n", "new", 1, 1)).rejects.toThrow("OOM");
  expect([await store.get("a", "kept"), await tell("DBSIZE")]).toEqual([entry, 1]);
});

test("on a full Redis a session can be read and ended, but not changed", async () => {
  const { url, tell } = await ownRedis();
  const pass = stoppedClock();
  const { app, visit, values } = await site(sessions({ secret, idleSeconds: 1000, store: redisStore({ url }) }));
  await visit("/put/a");
  await tell("CONFIG", "SET", "maxmemory", "1");
  pass(100);
  expect(await values()).toEqual({ a: 1 });
  expect(app.logs.at(-1)).toMatchObject({ level: "warn", message: expect.stringContaining("renew") });
  expect([(await visit("/put/b")).status, (await visit("/logout")).status, await tell("DBSIZE")]).toEqual([
    503, 204, 0,
  ]);
});

test("after a failover, writes go to the new primary, each of them once", async () => {
  const { url, second, failOver } = await managedRedis();
  const store = closing(redisStore({ url }));
  await store.set("a", "before", entry, 60);
  await failOver();
  await Promise.all(Array.from({ length: 20 }, () => store.increment("n", "votes", 60)));
  expect(await second.tell("GET", "cookoo:v1:n:votes")).toBe("20");
});

test("after a failover, messages reach the subscribers of the new primary", async () => {
  const { url, second, failOver } = await managedRedis();
  const publisher = closing(redisPubSub({ url }));
  await publisher.publish("news", { data: "before" });
  await failOver();
  const heard = vi.fn();
  const subscription = await closing(redisPubSub({ url: second.url })).subscribe("news");
  subscription[Symbol.asyncIterator]().next().then(heard);
  await vi.waitFor(async () => {
    await publisher.publish("news", { data: "after" });
    expect(heard).toHaveBeenCalledWith({ done: false, value: { data: "after" } });
  }, 10_000);
});

test("a dropped connection is made again, and closing twice is harmless", async () => {
  const { url, tell } = await ownRedis();
  const store = closing(redisStore({ url }));
  await store.set("a", "kept", entry, 60);
  await tell("CLIENT", "KILL", "TYPE", "normal");
  await vi.waitFor(async () => expect(await store.get("a", "kept")).toEqual(entry), 10_000);
  store.close();
});

test("a store that is closed while it connects leaves no socket open", async () => {
  const { url, tell } = await ownRedis();
  const store = redisStore({ url });
  const asked = store.get("a", "a");
  store.close();
  await expect(asked).rejects.toThrow();
  await vi.waitFor(async () => expect(await tell("INFO", "clients")).toContain("connected_clients:1\r"), 10_000);
});
