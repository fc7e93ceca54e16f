import { Flush, RequestId } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const UUID = /^[\da-f-]{36}$/;

async function identified(params = {}) {
  const app = quietApp();
  app.registry.Route("@before").Does(RequestId).With(params);
  app.registry.Route("GET /").Does(Flush).Using("content").From("request:id");
  app.registry.Route("GET /broken").Does(() => Promise.reject(new Error("broken")));
  const server = await listen(app);
  return { app, get: (headers, path = "/") => send(server, path, { headers }) };
}

test("each request gets its own id, in the reply and as a source", async () => {
  const { get } = await identified();
  const [first, second] = [await get(), await get()];
  expect(first.text).toMatch(UUID);
  expect(first.headers["x-request-id"]).toBe(first.text);
  expect(second.text).not.toBe(first.text);
});

test("a failure's log entry and its reply have the id, and the app's own entries have none", async () => {
  const { app, get } = await identified();
  const reply = await get({}, "/broken");
  app.context.log.info("later");
  expect(reply.headers["x-request-id"]).toMatch(UUID);
  expect(app.logs.map((entry) => entry.requestId)).toEqual([reply.headers["x-request-id"], undefined]);
});

test.each(["abc-123", "Root=1-67891233-abcdef;Sampled=1", "c29tZS9pZA+/=="])("keeps the incoming id %s", async (id) => {
  const { get } = await identified();
  expect((await get({ "x-request-id": id })).text).toBe(id);
});

test.each(["", "a b", '"a"', "<b>", "é", "a".repeat(129), [["a", "b"]]])("replaces the incoming id %j", async (id) => {
  const { get } = await identified();
  expect((await get({ "x-request-id": id })).text).toMatch(UUID);
});

test("takes another header, and can ignore incoming ids", async () => {
  const named = await identified({ header: "X-Correlation-ID" });
  expect((await named.get({ "x-correlation-id": "7" })).headers["x-correlation-id"]).toBe("7");
  const deaf = await identified({ incoming: false });
  expect((await deaf.get({ "x-request-id": "7" })).text).toMatch(UUID);
});

test("a generator makes the ids that no request brings", async () => {
  let count = 0;
  const { get } = await identified({ generate: () => `req-${++count}` });
  const replies = [await get(), await get({ "x-request-id": "7" }), await get({ "x-request-id": "a b" })];
  expect(replies.map(({ text }) => text)).toEqual(["req-1", "7", "req-2"]);
});

test("a generator that gives no text fails the request, and the log says why", async () => {
  const { app, get } = await identified({ generate: async () => "late" });
  expect([(await get()).status, app.logs[0].message]).toEqual([500, expect.stringContaining("cannot be async")]);
});
