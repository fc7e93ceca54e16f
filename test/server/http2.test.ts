import { once } from "node:events";
import { constants } from "node:http2";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Flush } from "cookoo-ts/commands";
import { expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { http2Session, tls } from "../support/tls.js";

const POST = { ":path": "/", ":method": "POST" };
const statusOf = async (stream) => (await once(stream, "response"))[0][":status"];

test("a body that nothing reads does not stall its client", async () => {
  const app = quietApp();
  app.registry.Route("POST /");
  const stream = http2Session(await listen(app, { tls })).request({ ":path": "/", ":method": "POST" });
  const response = once(stream, "response");
  await once(stream.end(Buffer.alloc(2 ** 20)).resume(), "close");
  expect((await response)[0][":status"]).toBe(204);
});

test("a HEAD ends, though its route pipes to the response", async () => {
  const app = quietApp();
  const over = vi.fn();
  app.registry.Route("GET /").Does((cxt) => {
    cxt.defer(over);
    Readable.from(["a", "b"]).pipe(cxt.get("http.ResponseWriter"));
  });
  http2Session(await listen(app, { tls }))
    .request({ ":path": "/", ":method": "HEAD" })
    .resume();
  await vi.waitFor(() => expect(over).toHaveBeenCalled(), 10_000);
});

test("a success waits for the end of a body that nothing reads, and a refusal does not", async () => {
  const app = quietApp();
  app.registry.Route("POST /").Does(Flush).With({ content: "ok" });
  const session = http2Session(await listen(app, { tls }));
  const order = [];
  const [taken, refused] = [session.request(POST), session.request({ ...POST, ":path": "/missing" })];
  taken.on("response", () => order.push("answered")).write("half");
  refused.write("half");
  expect(await statusOf(refused)).toBe(404);
  order.push("sent");
  refused.close();
  expect(await text(taken.end("the rest"))).toBe("ok");
  expect(order).toEqual(["sent", "answered"]);
});

test.each(["body:text", "post:a"])(
  "after requestSeconds, half a body for %s is a 408 and reaches no command",
  async (source) => {
    const app = quietApp();
    const [read, over] = [vi.fn(), vi.fn()];
    app.registry
      .Route("POST /")
      .Does((cxt) => cxt.defer(over))
      .Does((_, { value }) => read(value))
      .Using("value")
      .From(source);
    const session = http2Session(await listen(app, { tls, requestSeconds: 1 }));
    const form = { ...POST, "content-type": "application/x-www-form-urlencoded" };
    const slow = session.request(form).resume();
    slow.write("a=half");
    expect(await statusOf(slow)).toBe(408);
    await vi.waitFor(() => expect(over).toHaveBeenCalled(), 10_000);
    expect(read).not.toHaveBeenCalled();
    expect(await statusOf(session.request(form).end("a=whole"))).toBe(204);
    expect(app.logs.filter(({ level }) => level === "error")).toEqual([]);
  },
);

test("a route may run past requestSeconds and idleSeconds once its request has arrived", async () => {
  const app = quietApp();
  app.registry.Route("POST /").Does(() => sleep(1500));
  const session = http2Session(await listen(app, { tls, requestSeconds: 1, idleSeconds: 1 }));
  expect(await statusOf(session.request(POST).end("unread"))).toBe(204);
});

test.each([
  ["bytes", () => Buffer.alloc(2 ** 22)],
  ["a stream", () => Readable.from(Array(64).fill(Buffer.alloc(2 ** 16)))],
])("a reply of %s that is not read is cut after idleSeconds", async (_, content) => {
  const app = quietApp();
  const over = vi.fn();
  app.registry
    .Route("GET /")
    .Does((cxt) => cxt.defer(over))
    .Does(Flush)
    .With({ content: content() });
  const stream = http2Session(await listen(app, { tls, idleSeconds: 0.5 })).request({ ":path": "/" });
  await vi.waitFor(() => expect(over).toHaveBeenCalled(), 20_000);
  await vi.waitFor(() => expect(stream.rstCode).toBe(constants.NGHTTP2_CANCEL), 10_000);
});

test("a reply that is read slowly is not cut", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does(Flush)
    .With({ content: Buffer.alloc(2 ** 21) });
  let size = 0;
  for await (const chunk of http2Session(await listen(app, { tls, idleSeconds: 1 })).request({ ":path": "/" })) {
    size += chunk.length;
    await sleep(chunk.length / 800);
  }
  expect(size).toBe(2 ** 21);
});

test("replies that wait to be read do not use up the session", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does(Flush)
    .With({ content: Buffer.alloc(6 * 2 ** 20) });
  const session = http2Session(await listen(app, { tls }));
  const statuses = [];
  for (let count = 0; count < 4; count++) statuses.push(await statusOf(session.request({ ":path": "/" })));
  expect(statuses).toEqual([200, 200, 200, 200]);
});

test("the URL and the headers have the limit of HTTP/1.1", async () => {
  const app = quietApp();
  app.registry.Route("GET /");
  const session = http2Session(await listen(app, { tls }));
  const statusWith = (length) => statusOf(session.request({ ":path": "/", "x-note": "a".repeat(length) }));
  expect([await statusWith(12_000), await statusWith(20_000)]).toEqual([204, 431]);
});

test.each([
  ["fails", () => Promise.reject(new Error("broken"))],
  ["destroys the response", (res) => void res.destroy()],
])("the stream is reset with an error when a command writes half a reply and %s", async (_, stop) => {
  const app = quietApp();
  app.registry.Route("GET /").Does(async (cxt) => {
    const res = cxt.get("http.ResponseWriter");
    await new Promise((written) => res.write("half", written));
    return stop(res);
  });
  const stream = http2Session(await listen(app, { tls })).request({ ":path": "/" });
  await expect(text(stream)).rejects.toThrow("NGHTTP2_INTERNAL_ERROR");
});
