import { oneOf } from "cookoo-ts";
import { Publish, SendEvents, Subscribe } from "cookoo-ts/commands";
import { memoryPubSub } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { openStream } from "./event-client.js";

function newsApp() {
  const app = quietApp();
  app.registry
    .Route("GET /:topic")
    .Does(Subscribe, "news")
    .Using("topic", oneOf("sport", "arts"))
    .From("path:topic")
    .Does(SendEvents)
    .Using("events")
    .From("cxt:news");
  app.registry.Route("POST /").Does(Publish).With({ topic: "sport", event: "goal" }).Using("data").From("query:text");
  return app;
}

test("what one route publishes, the streams of that topic carry", async () => {
  const app = newsApp();
  app.context.addDatasource("pubsub", memoryPubSub());
  const server = await listen(app);
  const [sport, arts] = [await openStream(server, "/sport"), await openStream(server, "/arts")];
  expect((await send(server, "/?text=1%0A0", { method: "POST" })).status).toBe(204);
  await sport.sees("event: goal\ndata: 1\ndata: 0\n\n");
  await server.close();
  await arts.ended;
  expect(arts.text()).toBe(":\n\n");
});

test("nothing to publish, or a topic that the route does not allow, is a 400", async () => {
  const server = await listen(newsApp());
  expect((await send(server, "/", { method: "POST" })).json().errors).toMatchObject([{ source: "query:text" }]);
  expect((await send(server, "/private")).status).toBe(400);
});

test("a missing datasource is named, with how to add it", async () => {
  const app = newsApp();
  expect((await send(await listen(app), "/sport")).status).toBe(500);
  expect(app.logs[0].message).toContain('addDatasource("pubsub", memoryPubSub())');
});

test("a subscription ends with its route, and with the route's time", async () => {
  const app = quietApp();
  const [pubsub, ended] = [memoryPubSub(), []];
  const Read = (cxt) => cxt.get("news")[Symbol.asyncIterator]().next();
  app.registry
    .Route("GET /quick")
    .Does(Subscribe, "news")
    .With({ topic: "a", pubsub })
    .Does((cxt) => void ended.push(Read(cxt)));
  app.registry.Route("GET /poll").Limits({ timeoutSeconds: 0.5 }).Includes("GET /quick").Does(Read);
  const server = await listen(app);
  await send(server, "/quick");
  expect((await send(server, "/poll")).status).toBe(503);
  expect((await ended[0]).done).toBe(true);
});
