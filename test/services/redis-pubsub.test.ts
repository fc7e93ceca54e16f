import { once } from "node:events";
import { connect, createServer } from "node:net";
import { redisPubSub } from "cookoo-ts/redis";
import { createClient } from "redis";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { eventually } from "../commands/live/event-client.js";
import { pubSubContract, take } from "../datasources/pubsub/contract.js";
import { startRedis } from "../support/services.js";
import frozen from "./fixtures/pubsub-v1.json" with { type: "json" };

let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.remove());

function open(options = {}) {
  const pubsub = redisPubSub({ url: redis.url, ...options });
  onTestFinished(() => pubsub.close());
  return pubsub;
}

async function ask(...command) {
  const client = await createClient({ url: redis.url }).connect();
  return client.sendCommand(command).finally(() => client.destroy());
}

const channelsAre = (...names) =>
  eventually(async () => expect((await ask("PUBSUB", "CHANNELS")).sort()).toEqual(names));

pubSubContract((options) => redisPubSub({ url: redis.url, ...options }));

test("messages cross between instances with one prefix, and no others", async () => {
  const subscription = await open().subscribe("a");
  await open({ prefix: "other:" }).publish("a", { data: "another app" });
  await open().publish("a", { data: "this app" });
  expect(await take(subscription, 1)).toEqual([{ data: "this app" }]);
});

test("reads the first format, and takes any other text as data", async () => {
  const subscription = await open().subscribe("news");
  for (const payload of [frozen.payload, "plain", "null", '{"a":1}']) await ask("PUBLISH", frozen.channel, payload);
  expect(await take(subscription, 4)).toEqual([
    { data: { text: "héllo" }, event: "note", id: 7 },
    { data: "plain" },
    { data: "null" },
    { data: '{"a":1}' },
  ]);
});

test("a channel is left with its last subscriber", async () => {
  const pubsub = open();
  const [first, second] = [await pubsub.subscribe(["a", "b"]), await pubsub.subscribe("b")];
  first.close();
  await channelsAre("cookoo:topic:b");
  second.close();
  await channelsAre();
});

test("while Redis is down it is a 503, and afterwards subscriptions carry on", async () => {
  const pubsub = open();
  const [kept, dropped] = [await pubsub.subscribe(["a", "b"]), await pubsub.subscribe("c")];
  await redis.stop();
  const unavailable = { status: 503, code: "pubsub-unavailable" };
  await expect(pubsub.publish("a", { data: 1 })).rejects.toMatchObject(unavailable);
  await expect(pubsub.subscribe("d")).rejects.toMatchObject(unavailable);
  dropped.close();
  await redis.start();
  await channelsAre("cookoo:topic:a", "cookoo:topic:b");
  await pubsub.publish("b", { data: "back" });
  expect(await take(kept, 1)).toEqual([{ data: "back" }]);
});

test("a Redis that hangs is a 503 too", async () => {
  const pubsub = open();
  redis.signal("SIGSTOP");
  const outcomes = await Promise.allSettled([pubsub.publish("a", { data: 1 }), pubsub.subscribe("a")]);
  redis.signal("SIGCONT");
  expect(outcomes).toMatchObject([{ reason: { status: 503 } }, { reason: { status: 503 } }]);
});

test("a connection that falls silent without closing is replaced", async () => {
  const upstreams = [];
  const relay = createServer((socket) => {
    const upstream = connect(new URL(redis.url).port, "127.0.0.1");
    upstreams.push(upstream);
    socket
      .on("error", () => {})
      .pipe(upstream.on("error", () => {}))
      .pipe(socket, { end: false });
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  onTestFinished(() => void relay.close());
  const subscription = await open({ url: `redis://127.0.0.1:${relay.address().port}` }).subscribe("quiet");
  upstreams[0].destroy();
  await eventually(() => expect(upstreams).toHaveLength(2));
  await channelsAre("cookoo:topic:quiet");
  await open().publish("quiet", { data: "again" });
  expect(await take(subscription, 1)).toEqual([{ data: "again" }]);
});
