import { runInNewContext } from "node:vm";
import { Remember, SendEvents, SendJSON } from "cookoo-ts/commands";
import { AcceptWebSocket } from "cookoo-ts/websocket";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { connect } from "../websocket/socket-client.js";

const row = { id: 9007199254740993n };
const JSON_ROW = '{"id":"9007199254740993"}';

test("a BigInt keeps its digits in an event, a WebSocket message and a cache", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /events")
    .Does(SendEvents)
    .With({
      async *events() {
        yield { data: row };
      },
    })
    .Route("GET /socket")
    .Does(AcceptWebSocket)
    .With({ handler: (socket) => socket.send(row) })
    .Route("GET /cached")
    .Does(Remember, "row")
    .With({ key: "row", compute: () => row, seconds: 60 })
    .Does(SendJSON)
    .Using("content")
    .From("cxt:row");
  const server = await listen(app);
  expect((await send(server, "/events")).text).toContain(`data: ${JSON_ROW}\n`);
  expect(await (await connect(server, "/socket")).next()).toBe(JSON_ROW);
  expect((await send(server, "/cached")).text).toBe(JSON_ROW);
});

test("values from another realm, as under Jest, are bytes and plain data too", async () => {
  const [bytes, filter] = runInNewContext("[new Uint8Array([1, 2]).buffer, { tags: ['a'] }]");
  const app = quietApp();
  app.registry
    .Route("GET /socket")
    .Does(AcceptWebSocket)
    .With({ handler: (socket) => socket.send(bytes) })
    .Route("GET /cached")
    .Does(Remember, "tags")
    .With({ key: "tags", compute: (_cxt, given) => given.filter.tags, seconds: 60, filter })
    .Does(SendJSON)
    .Using("content")
    .From("cxt:tags");
  const server = await listen(app);
  expect(await (await connect(server, "/socket")).next()).toEqual(Buffer.from([1, 2]));
  expect((await send(server, "/cached")).json()).toEqual(["a"]);
});
