import { once } from "node:events";
import { HttpError } from "cookoo-ts";
import { AcceptWebSocket } from "cookoo-ts/websocket";
import { expect, test } from "vitest";
import { z } from "zod";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { connect, HANDSHAKE } from "./socket-client.js";

async function serving(params) {
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does(AcceptWebSocket)
    .With({ handler: (socket) => socket.closed, ...params });
  return { server: await listen(app), logs: app.logs };
}

test("a route hears pings and pongs, and a ping is still answered", async () => {
  const tell = (kind) => (data, socket, cxt) => socket.send(`${kind} ${data} at ${cxt.get("route.Name")}`);
  const { ws, next } = await connect((await serving({ onPing: tell("ping"), onPong: tell("pong") })).server);
  const answered = once(ws, "pong");
  ws.ping("a");
  ws.pong("b");
  expect([await next(), await next(), `${(await answered)[0]}`]).toEqual(["ping a at GET /", "pong b at GET /", "a"]);
});

test("onPong hears the answer to the server's own ping", async () => {
  const { server } = await serving({ pingSeconds: 0.5, onPong: (_data, socket) => socket.close(4000) });
  expect((await (await connect(server)).closed).code).toBe(4000);
});

test.each([
  [1011, () => JSON.parse("{")],
  [1008, () => Promise.reject(new HttpError(429, "Too many pings."))],
])("a listener that fails closes with %i", async (code, onPing) => {
  const { ws, closed } = await connect((await serving({ onPing })).server);
  ws.ping();
  expect((await closed).code).toBe(code);
});

test("a close code that cannot be sent is the handler's error, and the socket still closes", async () => {
  const { server, logs } = await serving({ handler: (socket) => socket.close(1006) });
  expect((await (await connect(server)).closed).code).toBe(1011);
  expect(logs.at(-1).err.message).toContain("1006 is no close code");
});

test("binary JSON that is not UTF-8 is refused, not garbled", async () => {
  const { server } = await serving({
    async handler(socket) {
      for await (const value of socket.json()) await socket.send(value);
    },
  });
  const { ws, next, closed } = await connect(server);
  for (const encoding of ["utf8", "latin1"]) ws.send(Buffer.from('"é"', encoding));
  expect([await next(), (await closed).code]).toEqual(["é", 1007]);
});

test.each([["a,,b"], ["a, a"], ["a\u00a0,b"], [`a${" ".repeat(15_000)}b`]])(
  "malformed subprotocols are a 400 (%#)",
  async (offers) => {
    const headers = { ...HANDSHAKE, "sec-websocket-protocol": offers };
    expect((await send((await serving({})).server, "/", { headers })).json().code).toBe("malformed-handshake");
  },
);

test("a refinement that rejects closes only its own socket", async () => {
  const schema = z.string().refine(() => Promise.reject(new Error("The database is down.")));
  const { server, logs } = await serving({
    async handler(socket) {
      for await (const value of socket.json(schema)) await socket.send(value);
    },
  });
  const { ws, closed } = await connect(server);
  ws.send('"a"');
  expect([(await closed).code, logs.at(-1).err.message]).toEqual([1011, "The database is down."]);
});
