import { EventEmitter, on, once } from "node:events";
import { constants } from "node:http2";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createFetchHandler, HttpError } from "cookoo-ts";
import { AccessLog, SendEvents } from "cookoo-ts/commands";
import { describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { http2Session, tls } from "../../support/tls.js";
import { eventually, openStream } from "./event-client.js";

async function streaming(events, params = {}, more = () => {}) {
  const app = quietApp();
  more(
    app.registry
      .Route("GET /")
      .Does(SendEvents)
      .With({ events, ...params }),
  );
  return Object.assign(await listen(app), { app });
}

const these = (...events) =>
  async function* () {
    yield* events;
  };
const silence = () => new PassThrough({ objectMode: true });

test.each([
  [{ data: "hello" }, "data: hello\n\n"],
  [{ data: { a: "é\n" }, event: "note", id: 0 }, 'event: note\nid: 0\ndata: {"a":"é\\n"}\n\n'],
  [{ data: "" }, "data: \n\n"],
  [{ data: null }, "data: null\n\n"],
  [{ data: " a\r\nb\rc\n\nid: 9" }, "data:  a\ndata: b\ndata: c\ndata: \ndata: id: 9\n\n"],
  [{ data: "a", event: "b\ndata: c", id: "1\r\r\0" }, "event: b data: c\nid: 1   \ndata: a\n\n"],
])("sends %j", async (event, wire) => {
  expect((await send(await streaming(these(event)), "/")).text).toBe(`:\n\n${wire}`);
});

test("the headers leave before any event, and keep caches and nginx from holding the stream", async () => {
  const stream = await openStream(await streaming(silence, { retrySeconds: 0.25, headers: { "x-own": "1" } }));
  expect(stream.response.headers).toMatchObject({
    "content-type": "text/event-stream; charset=utf-8",
    "cache-control": "no-store",
    "x-accel-buffering": "no",
    "x-own": "1",
  });
  await stream.sees("retry: 250\n\n");
});

test("heartbeats fill a silence, and the event that ends it arrives once", async () => {
  const events = silence();
  const stream = await openStream(await streaming(events, { heartbeatSeconds: 0.01 }));
  await stream.sees(":\n\n".repeat(4));
  events.end({ data: "at last" });
  expect(await stream.ended).toBe(true);
  expect(stream.text().replaceAll(":\n\n", "")).toBe("data: at last\n\n");
});

test("a function gets the last event's id, from the header or where the route says", async () => {
  const events = async (lastEventId) => these({ data: { lastEventId } })();
  const server = await streaming(events, {}, (step) => step.Using("lastEventId").From("query:since"));
  const headers = { "last-event-id": Buffer.from("é7").toString("latin1") };
  expect((await send(server, "/")).text).toContain("data: {}");
  expect((await send(server, "/", { headers })).text).toContain('{"lastEventId":"é7"}');
  expect((await send(server, "/?since=3")).text).toContain('{"lastEventId":"3"}');
});

test("a function can refuse with an ordinary reply", async () => {
  const reply = await send(await streaming(() => Promise.reject(new HttpError(410, "Too old."))), "/");
  expect(reply.json()).toMatchObject({ status: 410, detail: "Too old." });
});

test("a client that does not read holds the events back, and then gets them all", async () => {
  let made = 0;
  const server = await streaming(async function* () {
    for (; made < 600; made++) yield { data: "x".repeat(100_000) };
    yield { data: "last" };
  });
  const stream = await openStream(server);
  stream.response.pause();
  for (let before = -1; before !== made; await sleep(100)) before = made;
  expect(made).toBeLessThan(300);
  stream.response.resume();
  expect(await stream.ended).toBe(true);
  expect(stream.text()).toHaveLength(3 + 600 * 100_008 + 12);
});

describe("when the client leaves during a wait", () => {
  async function leave(events) {
    const server = await streaming(events, {}, (step) => step.Does(AccessLog).With({ slowSeconds: 600 }));
    (await openStream(server)).leave();
    await eventually(() => expect(server.app.logs).toMatchObject([{ level: "info", status: 200 }]));
  }

  test("a generator's signal aborts, and its finally runs", async () => {
    const cleanUp = vi.fn();
    await leave(async function* (_, signal) {
      try {
        yield await sleep(600_000, { data: 1 }, { signal });
      } finally {
        cleanUp();
      }
    });
    expect(cleanUp).toHaveBeenCalledOnce();
  });

  test("an emitter loses its listener", async () => {
    const emitter = new EventEmitter();
    await leave(on(emitter, "tick"));
    expect(emitter.listenerCount("tick")).toBe(0);
  });

  test("a Node stream is destroyed, and a web stream is cancelled", async () => {
    const [node, cancel] = [silence(), vi.fn()];
    await leave(node);
    await leave(new ReadableStream({ cancel }));
    expect(node.destroyed).toBe(true);
    expect(cancel).toHaveBeenCalledOnce();
  });

  test("the request is over though the iterable never answers", async () => {
    await leave(async function* () {
      yield await new Promise(() => {});
    });
  });
});

test("events that are never sent are let go: for HEAD, and when a later step fails", async () => {
  const [head, failed] = [silence(), silence()];
  expect((await send(await streaming(head), "/", { method: "HEAD" })).status).toBe(200);
  expect((await send(await streaming(failed, {}, (step) => step.Does(() => new HttpError(403))), "/")).status).toBe(
    403,
  );
  await eventually(() => expect([head.destroyed, failed.destroyed]).toEqual([true, true]));
});

test.each([
  ["throws", () => Promise.reject(new Error("feed broke")), "feed broke"],
  ["gives no event", () => "bare text", "an event is an object"],
])("an iterable that %s is logged, and cuts the stream after the events before it", async (_, second, message) => {
  const server = await streaming(async function* () {
    yield { data: "first" };
    yield second();
  });
  const stream = await openStream(server);
  expect(await stream.ended).toBe(false);
  expect(stream.text()).toContain("data: first");
  expect(server.app.logs).toMatchObject([{ level: "error", message: expect.stringContaining(message) }]);
});

test("a function that gives no iterable is a 500 that says so", async () => {
  const server = await streaming(() => [{ data: 1 }]);
  expect((await send(server, "/")).status).toBe(500);
  expect(server.app.logs[0].message).toContain("must give an async iterable");
});

test("shutdown ends the stream properly", async () => {
  const events = silence();
  const server = await streaming(events);
  const stream = await openStream(server);
  await server.close();
  expect(await stream.ended).toBe(true);
  expect([events.destroyed, server.app.logs]).toEqual([true, []]);
});

test("streams through the Fetch transport, and cleans up when it is cancelled", async () => {
  const [app, events] = [quietApp(), silence()];
  app.registry.Route("GET /").Does(SendEvents).With({ events });
  const { body } = await createFetchHandler(app)(new Request("http://app.test/"));
  events.write({ data: "one" });
  for await (const chunk of body) if (Buffer.from(chunk).includes("data: one")) break;
  await eventually(() => expect(events.destroyed).toBe(true));
});

test("streams over HTTP/2, where only the stream that the client closes ends", async () => {
  const [app, opened] = [quietApp(), []];
  const events = () => opened[opened.push(silence()) - 1];
  app.registry.Route("GET /").Does(SendEvents).With({ events });
  const session = http2Session(await listen(app, { tls }));
  const [first, second] = [session.request({ ":path": "/" }), session.request({ ":path": "/" })];
  await Promise.all([once(first, "data"), once(second, "data")]);
  first.close(constants.NGHTTP2_CANCEL);
  await eventually(() => expect(opened.map((each) => each.destroyed)).toEqual([true, false]));
  opened[1].write({ data: "still here" });
  expect(`${await once(second, "data")}`).toBe("data: still here\n\n");
});

test("events that never wait leave turns for other work", async () => {
  let made = 0;
  const madeAtTurn = vi.fn();
  const server = await streaming(async function* () {
    setImmediate(() => madeAtTurn(made));
    for (; made < 1000; made++) yield { data: made };
  });
  await send(server, "/");
  expect(madeAtTurn.mock.calls[0][0]).toBeLessThan(200);
});
