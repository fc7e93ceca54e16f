import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { HttpError } from "cookoo-ts";
import { AccessLog, Subscribe } from "cookoo-ts/commands";
import { memoryPubSub } from "cookoo-ts/datasources";
import { AcceptWebSocket } from "cookoo-ts/websocket";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { listen, quietApp } from "../../support/app.js";
import { eventually } from "../live/event-client.js";
import { connect } from "./socket-client.js";

async function echo(socket) {
  for await (const message of socket) await socket.send(message);
}

async function talking(handler, params = {}, clientOptions = {}) {
  const [app, pubsub] = [quietApp(), memoryPubSub()];
  app.registry
    .Route("GET /")
    .Does(AccessLog)
    .With({ slowSeconds: 600 })
    .Does(Subscribe, "news")
    .With({ topic: "news", pubsub })
    .Does(AcceptWebSocket)
    .With({ handler, ...params });
  const server = await listen(app);
  /** Waits until the request is over, and gives the errors and warnings that were logged. */
  async function over() {
    await eventually(() => expect(app.logs.at(-1)).toMatchObject({ status: 101, level: "info" }));
    return app.logs.filter(({ level }) => level === "error" || level === "warn");
  }
  return { ...(await connect(server, "/", clientOptions)), server, pubsub, over };
}

test("text stays text and bytes stay bytes, in order", async () => {
  const { ws, next } = await talking(echo);
  const messages = ["é😀", Buffer.from([0xff, 0]), "", Buffer.alloc(0), "x".repeat(2 ** 20)];
  for (const message of messages) ws.send(message);
  for (const message of messages) expect(await next()).toEqual(message);
});

test("JSON goes both ways, through a schema", async () => {
  const { ws, next, closed } = await talking(async (socket) => {
    for await (const { n } of socket.json(z.object({ n: z.coerce.number() }))) await socket.send({ twice: n * 2 });
  });
  ws.send('{"n":"2"}');
  ws.send('{"n":"two"}');
  expect(await next()).toBe('{"twice":4}');
  expect(await closed).toEqual({ code: 1007, reason: expect.stringMatching(/^n: /) });
});

test("broken JSON closes with 1007 and the position", async () => {
  const { ws, closed, over } = await talking((socket) => socket.json().next());
  ws.send("{nope");
  expect(await closed).toEqual({ code: 1007, reason: expect.stringContaining("position 1") });
  expect(await over()).toEqual([]);
});

test.each([
  ["a message past the limit", (ws) => ws.send("x".repeat(11)), 1009],
  ["text that is not UTF-8", (ws) => ws.send(Buffer.from([0xff]), { binary: false }), 1007],
])("%s closes the connection, and is no error of ours", async (_, act, code) => {
  const { ws, closed, over } = await talking(echo, { messageBytes: 10 });
  act(ws);
  expect((await closed).code).toBe(code);
  expect(await over()).toEqual([]);
});

test.each([
  ["returns", () => {}, { code: 1000, reason: "" }, 0],
  ["closes", (socket) => socket.close(4000, "é".repeat(100)), { code: 4000, reason: "é".repeat(61) }, 0],
  ["refuses", () => Promise.reject(new HttpError(403, "Banned.")), { code: 1008, reason: "Banned." }, 0],
  ["rejects", () => Promise.reject(new Error("private")), { code: 1011, reason: "" }, 1],
  ["throws", () => JSON.parse("{"), { code: 1011, reason: "" }, 1],
  ["closes with no real code", (socket) => socket.close(42), { code: 1011, reason: "" }, 1],
])("a handler that %s", async (_, handler, ending, errors) => {
  const { closed, over } = await talking(handler);
  expect(await closed).toEqual(ending);
  expect(await over()).toHaveLength(errors);
});

test("what a client sent just before it closed is still read, and a late send is false", async () => {
  const seen = [];
  const { ws, over } = await talking(async (socket) => {
    seen.push(await socket.closed);
    for await (const message of socket) seen.push(message, await socket.send("too late"));
  });
  ws.send("last words");
  ws.close(4001, "bye");
  expect(await over()).toEqual([]);
  expect(seen).toEqual([{ code: 4001, reason: "bye" }, "last words", false]);
});

test("a handler that only passes a subscription on ends when the client leaves", async () => {
  const { ws, next, pubsub, over } = await talking(async (socket, cxt) => {
    for await (const { data } of cxt.get("news")) await socket.send(data);
  });
  await pubsub.publish("news", { data: "hello" });
  expect(await next()).toBe("hello");
  ws.terminate();
  expect(await over()).toEqual([]);
});

test("cxt.signal aborts when the client leaves, which is no error", async () => {
  const { ws, over } = await talking((_, { signal }) => sleep(600_000, undefined, { signal }));
  ws.close();
  expect(await over()).toEqual([]);
});

test("pings are answered and sent, and a client that answers none is dropped", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const { ws, closed } = await talking(echo, {}, { autoPong: false });
  try {
    for (let round = 0; round < 3; round++) {
      ws.ping();
      await once(ws, "pong");
      vi.advanceTimersByTime(30_000);
      await once(ws, "ping");
    }
    vi.advanceTimersByTime(30_000);
    expect((await closed).code).toBe(1006);
  } finally {
    vi.useRealTimers();
  }
});

test("a client that sends faster than the handler reads is held back, and loses nothing", async () => {
  let start: (value?: unknown) => void;
  const started = new Promise((resolve) => {
    start = resolve;
  });
  const { ws, next } = await talking(async (socket) => {
    await started;
    let count = 0;
    for await (const message of socket)
      if (message === "end") await socket.send(count);
      else count++;
  });
  for (let index = 0; index < 400; index++) ws.send(Buffer.alloc(100_000));
  ws.send("end");
  for (let before = -1; before !== ws.bufferedAmount; await sleep(100)) before = ws.bufferedAmount;
  expect(ws.bufferedAmount).toBeGreaterThan(10_000_000);
  start();
  expect(await next()).toBe("400");
});

test("a client is dropped when messages that nobody awaits pile up for it", async () => {
  const flood = (socket) => Promise.all(Array.from({ length: 400 }, () => socket.send(Buffer.alloc(100_000))));
  const { over } = await talking(flood, { bufferBytes: 100_000 });
  expect(await over()).toMatchObject([{ message: expect.stringContaining("bufferBytes") }]);
});

test("shutdown closes with 1001, even behind messages that were never read", async () => {
  const { ws, closed, server, over } = await talking((socket) => socket.closed);
  for (let index = 0; index < 10; index++) ws.send(Buffer.alloc(50_000));
  await server.close();
  expect((await closed).code).toBe(1001);
  expect(await over()).toEqual([]);
});

test("a loop of sends leaves turns for other work", async () => {
  const { closed } = await talking(async (socket) => {
    let [sent, turned] = [0, false];
    setImmediate(() => {
      turned = true;
    });
    for (; !turned && sent < 1000; sent++) await socket.send(sent);
    socket.close(1000, `${sent}`);
  });
  expect((await closed).reason).toBe("1");
});

test("a handler that never reads still learns of a close behind many messages, and a late reader of the loss", async () => {
  const seen = [];
  const handler = async (socket) => {
    seen.push((await socket.closed).code);
    await echo(socket).catch((error) => seen.push(error.message));
  };
  const { ws, over } = await talking(handler, { pingSeconds: 0.5 });
  for (let count = 0; count < 300; count++) ws.send("x".repeat(1000));
  ws.close(1000);
  expect(await over()).toEqual([]);
  expect(seen).toEqual([1000, expect.stringContaining("thrown away")]);
});
