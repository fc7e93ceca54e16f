import { once } from "node:events";
import { createServer } from "node:http";
import { createHandler, exchange, HttpError } from "cookoo-ts";
import { AccessLog, Redirect, RequestId } from "cookoo-ts/commands";
import { AcceptWebSocket } from "cookoo-ts/websocket";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { rawSocket, send } from "../../support/client.js";
import { eventually } from "../live/event-client.js";
import { connect, HANDSHAKE, rawFrame, rawHandshake } from "./socket-client.js";

async function accepting({ before = () => {}, after = () => {}, options = {}, ...params } = {}) {
  const app = quietApp();
  const handler = vi.fn(async (socket) => {
    for await (const message of socket) await socket.send(`got ${message}`);
  });
  app.registry
    .Route("GET /")
    .Does(before)
    .Does(AcceptWebSocket)
    .With({ handler, ...params })
    .Does(after);
  return Object.assign(await listen(app, options), { app, handler });
}

test.each([
  ["a plain request", {}, 426, "upgrade-required"],
  ["an old version", { ...HANDSHAKE, "sec-websocket-version": "8" }, 426, "upgrade-required"],
  ["a bad key", { ...HANDSHAKE, "sec-websocket-key": "x" }, 400, "malformed-handshake"],
  ["a repeated protocol", { ...HANDSHAKE, "sec-websocket-protocol": "a, a" }, 400, "malformed-handshake"],
  ["an empty protocol", { ...HANDSHAKE, "sec-websocket-protocol": "a," }, 400, "malformed-handshake"],
])("%s gets an ordinary refusal", async (_, headers, status, code) => {
  const reply = await send(await accepting(), "/", { headers });
  expect(reply.json()).toMatchObject({ status, code });
  if (status === 426) expect(reply.headers).toMatchObject({ upgrade: "websocket", "sec-websocket-version": "13" });
});

test.each([
  ["an earlier step", { before: () => new HttpError(401) }, 401],
  ["a later step", { after: () => new HttpError(403) }, 403],
  ["a commit hook", { before: (cxt) => cxt.onCommit(() => Promise.reject(new HttpError(503))) }, 503],
  ["a redirect", { after: (cxt) => Redirect(cxt, { to: "/login" }) }, 302],
])("%s can refuse, and the handler never runs", async (_, steps, status) => {
  const server = await accepting(steps);
  expect((await send(server, "/", { headers: HANDSHAKE })).status).toBe(status);
  expect(server.handler).not.toHaveBeenCalled();
});

test.each([
  [true, "http://app.test:81", { host: "App.test:81" }],
  [true, "http://app.test", { host: "app.test:80" }],
  [true, "https://app.test", { host: "app.test" }],
  [true, "https://app.test", { "x-forwarded-host": "app.test", "x-forwarded-proto": "https" }],
  [true, "https://friend.test", {}],
  [false, "http://app.test", { host: "app.test", "x-forwarded-proto": "https" }],
  [false, "http://app.test:82", { host: "app.test:81" }],
  [false, "https://sub.app.test", { host: "app.test" }],
  [false, "https://friend.test.example", {}],
  [false, "null", {}],
])("allowed is %s for the origin %s with %j", async (allowed, origin, headers) => {
  const server = await accepting({ origins: ["https://friend.test"], options: { trustProxy: true } });
  const outcome = await connect(server, "/", { origin, headers }).then(() => "open", String);
  expect(outcome).toMatch(allowed ? "open" : "403");
});

test("a function can allow origins, at once or later", async () => {
  const server = await accepting({ origins: (origin) => origin === "https://a.test" || Promise.resolve(false) });
  await connect(server, "/", { origin: "https://a.test" });
  await expect(connect(server, "/", { origin: "https://b.test" })).rejects.toThrow("403");
});

test("the reply's headers go out with the 101, those of commit hooks too", async () => {
  const before = (cxt) => {
    RequestId(cxt, {});
    cxt.onCommit(() => exchange(cxt).reply.setHeaders({ "set-cookie": ["a=1", "b=2"], connection: "close" }));
  };
  const { headers } = await connect(await accepting({ before }), "/", { headers: { "x-request-id": "7" } });
  expect(headers).toMatchObject({ "set-cookie": ["a=1", "b=2"], "x-request-id": "7", connection: "Upgrade" });
});

test("the route's first protocol that the client offers is agreed on", async () => {
  const server = await accepting({ protocols: ["v3", "v2", "v1"], handler: (socket) => socket.send(socket.protocol) });
  const { ws, next } = await connect(server, "/", { protocols: ["v1", "v2"] });
  expect([ws.protocol, await next()]).toEqual(["v2", "v2"]);
});

test("messages that are sent with the handshake, or while the steps run, are delivered", async () => {
  const before = async (cxt) => {
    const own = cxt.get("http.Request").socket;
    const read = own.bytesRead;
    client.socket.write(rawFrame("two"));
    await vi.waitUntil(() => own.bytesRead > read, 20_000);
  };
  const client = rawSocket(await accepting({ before }));
  client.socket.write(Buffer.concat([Buffer.from(rawHandshake()), rawFrame("one")]));
  await eventually(() => expect(client.received()).toMatch(/^HTTP\/1.1 101 .*got one.*got two$/s));
  client.socket.destroy();
});

test("a client that leaves while the steps run aborts the signal, and gets no handler", async () => {
  const before = (cxt) => {
    AccessLog(cxt, {});
    client.socket.end();
    return once(cxt.signal, "abort");
  };
  const server = await accepting({ before });
  const client = rawSocket(server);
  client.socket.write(rawHandshake());
  await eventually(() => expect(server.app.logs).toMatchObject([{ status: 499 }]));
  expect(server.handler).not.toHaveBeenCalled();
});

test("a server that cannot upgrade says what is needed", async () => {
  const server = createServer(createHandler((await accepting()).app)).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const reply = await send(server.address(), "/", { headers: HANDSHAKE });
  expect(reply.json()).toMatchObject({ status: 426, detail: expect.stringContaining("serve()") });
});
