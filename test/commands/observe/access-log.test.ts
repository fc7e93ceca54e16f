import { once } from "node:events";
import { PassThrough } from "node:stream";
import { cookoo, createHandler } from "cookoo-ts";
import { AccessLog, Flush, RequestId } from "cookoo-ts/commands";
import express from "express";
import pino from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { rawSocket, send } from "../../support/client.js";
import { http2Session, tls } from "../../support/tls.js";

async function logged(params = {}, options = {}, app = quietApp()) {
  app.registry
    .Route("@before")
    .Does(RequestId)
    .Does(AccessLog)
    .With({ slowSeconds: 600, ...params });
  app.registry.Route("GET /notes/:id").Does(Flush).With({ content: "héllo" });
  app.registry.Route("GET /broken").Does(() => Promise.reject(new Error("broken")));
  const server = await listen(app, options);
  const entry = () => vi.waitUntil(() => app.logs.find(({ err }) => !err), 20_000);
  return { app, server, entry };
}

function lines() {
  const written = [];
  return { write: (line) => written.push(line), first: () => vi.waitUntil(() => written[0], 20_000) };
}

test("logs a request as fields, with its route and its id", async () => {
  const { server, entry } = await logged();
  const reply = await send(server, "/notes/7?a=1", { headers: { "user-agent": "curl", referer: "http://a.test/" } });
  expect(await entry()).toEqual({
    level: "info",
    message: "request",
    requestId: reply.headers["x-request-id"],
    method: "GET",
    url: "/notes/7?a=1",
    route: "GET /notes/:id",
    status: 200,
    bytes: 6,
    seconds: expect.any(Number),
    ip: "127.0.0.1",
    referer: "http://a.test/",
    userAgent: "curl",
  });
});

test.each([
  ["/missing", {}, { level: "warn", status: 404 }],
  ["/notes/50%", {}, { level: "warn", status: 400 }],
  ["/broken", {}, { level: "error", status: 500 }],
  ["/notes/1", { slowSeconds: 0 }, { level: "warn", status: 200, slow: true }],
])("the level of %s with %j", async (path, params, expected) => {
  const { server, entry } = await logged(params);
  await send(server, path);
  expect(await entry()).toMatchObject(expected);
});

test("can leave queries out", async () => {
  const { server, entry } = await logged({ query: false });
  await send(server, "/notes/7?token=1", { headers: { referer: "http://a.test/reset?token=2" } });
  expect(await entry()).toMatchObject({ url: "/notes/7", referer: "http://a.test/reset" });
});

test("writes Apache's combined format, in which the client's text stays in its field", async () => {
  const writer = lines();
  const { server } = await logged({ format: "combined", writer }, { trustProxy: true });
  const headers = { "user-agent": 'a" "b\\\t\xe9', "x-forwarded-for": "1.2.3.4 - admin" };
  await send(server, '/notes/"7"', { headers });
  const [before, time, after] = (await writer.first()).split(/[[\]]/);
  expect(before).toMatch(/^\S+ - - $/);
  expect(time).toMatch(/^\d\d\/[A-Z][a-z]{2}\/\d{4}:\d\d:\d\d:\d\d \+0000$/);
  expect(after).toBe(`${String.raw` "GET /notes/\"7\" HTTP/1.1" 200 6 "-" "a\" \"b\\\x09\xe9"`}\n`);
});

test("a combined line is the message of a log entry, and HEAD has no bytes", async () => {
  const { server, entry } = await logged({ format: "combined" });
  await send(server, "/notes/7", { method: "HEAD" });
  expect((await entry()).message).toMatch(/^127\.0\.0\.1 - - \[.*\] "HEAD \/notes\/7 HTTP\/1.1" 200 - "-" "-"$/);
});

test.each([
  ["pino as the app's logger", (out) => logged({}, {}, cookoo({ log: pino({}, out) })), 30],
  ["pino for this log alone", (out) => logged({ log: pino({}, out) }), 30],
  ["a writer", (out) => logged({ writer: out }), "info"],
])("JSON lines come from %s", async (_, start, level) => {
  const out = lines();
  const { server } = await start(out);
  await send(server, "/notes/%25s", { headers: { "x-request-id": "7" } });
  expect(JSON.parse(await out.first())).toMatchObject({ level, requestId: "7", url: "/notes/%25s", status: 200 });
});

test("a client that left before the reply is a 499, with its address", async () => {
  const { app, server, entry } = await logged();
  const { socket } = rawSocket(server);
  app.registry
    .Route("GET /slow")
    .Does((cxt) => {
      socket.destroy();
      return once(cxt.signal, "abort");
    })
    .Does(Flush)
    .With({ content: "too late" });
  socket.write("GET /slow HTTP/1.1\r\nHost: a\r\n\r\n");
  expect(await entry()).toMatchObject({ status: 499, aborted: true, bytes: 0, ip: "127.0.0.1" });
});

test("a client that left during the reply keeps its status, with the bytes that were sent", async () => {
  const { app, server, entry } = await logged();
  const content = new PassThrough();
  content.write("start");
  app.registry.Route("GET /download").Does(Flush).With({ content });
  const { socket } = rawSocket(server);
  socket.once("data", () => socket.destroy()).write("GET /download HTTP/1.1\r\nHost: a\r\n\r\n");
  expect(await entry()).toMatchObject({ status: 200, aborted: true, bytes: 5 });
});

test("a whole reply is not aborted, however its connection ends", async () => {
  const { app, server } = await logged();
  await send(server, "/notes/close", { headers: { connection: "close" } });
  await send(server, "/notes/refused-upgrade", { headers: { connection: "upgrade", upgrade: "websocket" } });
  const session = http2Session(await listen(app, { tls }));
  await once(session.request({ ":path": "/notes/http2" }).resume(), "close");
  await vi.waitUntil(() => app.logs.length === 3, 20_000);
  expect(app.logs.map(({ status, aborted }) => [status, aborted])).toEqual(Array(3).fill([200, undefined]));
});

test("a request that is passed on to Express is not logged as ours", async () => {
  const { app } = await logged();
  const outer = express()
    .use(createHandler(app))
    .get("/theirs", (_, res) => res.send("theirs"))
    .listen(0, "127.0.0.1");
  onTestFinished(() => void outer.close());
  await once(outer, "listening");
  expect((await send(outer.address(), "/theirs")).text).toBe("theirs");
  await send(outer.address(), "/notes/1");
  await vi.waitFor(() => expect(app.logs).toMatchObject([{ url: "/notes/1" }]), 20_000);
});

test("a reply that breaks off is logged as an error, and as aborted", async () => {
  const app = quietApp();
  const stream = new PassThrough();
  app.registry.Route("GET /half").Does(Flush).With({ content: stream });
  const { server, entry } = await logged({}, {}, app);
  stream.write("half");
  const reply = await fetch(`${server.url}/half`);
  stream.destroy(new Error("The disk is gone."));
  await expect(reply.text()).rejects.toThrow();
  expect(await entry()).toMatchObject({ status: 200, level: "error", aborted: true });
});

test("leaves out the paths in except, and still logs a malformed one", async () => {
  const { app, server } = await logged({ except: ["/healthz"] });
  for (const path of ["/healthz", "/healthz/db?a", "/healthzx", "/notes/50%"]) await send(server, path);
  await vi.waitFor(() => expect(app.logs.flatMap(({ url }) => url ?? [])).toEqual(["/healthzx", "/notes/50%"]), 20_000);
});

test.each([
  ["common", 7, /^127\.0\.0\.1 - 7 \[.*\] "GET \/me HTTP\/1.1" 204 -\n$/],
  ["combined", 'é "a" [\n', /^127\.0\.0\.1 - \\xc3\\xa9\\x20\\"a\\"\\x20\\x5b\\x0a \[.*\] "GET .* "-" "-"\n$/],
])("the %s format names the signed-in user %j in one field", async (format, id, line) => {
  const writer = lines();
  const { app, server } = await logged({ format, writer });
  app.registry.Route("GET /me").Does(() => ({ id }), "user");
  await send(server, "/me");
  expect(await writer.first()).toMatch(line);
});

test("a format function makes one line, or leaves the request out", async () => {
  const writer = lines();
  const format = ({ status, method, url, requestId }, cxt) =>
    status === 404 ? undefined : `${requestId} ${method} ${decodeURI(url)} ${cxt.get("site")}`;
  const { app, server } = await logged({ format, writer });
  app.context.put("site", "notes");
  await send(server, "/missing");
  await send(server, "/notes/a%0Ab", { headers: { "x-request-id": "7" } });
  expect(await writer.first()).toBe("7 GET /notes/a\\x0ab notes\n");
});

test.each([
  ["", /^request$/],
  [" common ", /200 6$/],
])("the format %j, as an environment can spell it, is understood", async (format, message) => {
  const { server, entry } = await logged({ format });
  await send(server, "/notes/7");
  expect((await entry()).message).toMatch(message);
});
