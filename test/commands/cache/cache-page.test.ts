import { readFileSync } from "node:fs";
import { exchange } from "cookoo-ts";
import { CachePage, Flush, Remember, RequestId } from "cookoo-ts/commands";
import { memoryStore, sessions } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { intercepted, stoppedClock } from "../../datasources/stores/visitor.js";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const PUBLIC = { "cache-control": "public" };

/** A site whose page is the number of times that it has been made. */
async function site({ flush = {}, reads = "query:x", step = () => {}, store = memoryStore() } = {}) {
  const app = quietApp();
  let [made, seen] = [0, 0];
  app.context.addDatasource("store", store);
  app.context.addDatasource("session", sessions({ secret: "s" }));
  app.registry
    .Route("GET /value")
    .Does(Remember, "v")
    .With({ key: "k", seconds: 1, compute: () => 0, a: 1 })
    .Does(Flush)
    .Using("content")
    .From("v");
  app.registry
    .Route("* /")
    .Does((cxt) => exchange(cxt).reply.setHeader("x-seen", ++seen))
    .Does(CachePage)
    .With({ seconds: 60, maxBytes: 100 })
    .Does(() => ++made, "made")
    .Using("x")
    .From(reads)
    .Does(Flush)
    .With(flush)
    .Using("content")
    .From("made")
    .Does(step);
  const server = await listen(app);
  const get = (headers = {}, path = "/", method = "GET") => send(server, path, { headers, method });
  async function pages(...requests) {
    const texts = [];
    for (const headers of requests) texts.push((await get(headers)).text);
    return texts.join(" ");
  }
  return { get, pages };
}

test("replays a page with its own headers and fresh earlier ones, until it expires", async () => {
  const pass = stoppedClock();
  const { get } = await site({ flush: { contentType: "text/html", headers: { "x-page": "p" } } });
  await get();
  pass(5);
  const headers = { "content-type": "text/html", "x-page": "p", "x-seen": "2", age: "5" };
  expect(await get()).toMatchObject({ status: 200, text: "1", headers });
  expect(await get({}, "/", "HEAD")).toMatchObject({ text: "", headers: { "content-length": "1", age: "5" } });
  expect((await get({}, "/", "POST")).text).toBe("2");
  pass(56);
  expect((await get()).text).toBe("3");
});

test("keeps bytes exactly", async () => {
  const bytes = Buffer.from([0, 255, 128]);
  const { get } = await site({ step: (cxt) => Object.assign(exchange(cxt).reply, { body: bytes }) });
  await get();
  expect(await get()).toMatchObject({ bytes, headers: { age: expect.any(String) } });
});

test("keeps pages apart by host, query, Vary and the headers that the route reads", async () => {
  const { get, pages } = await site({ flush: { headers: { vary: "Accept-Language" } }, reads: "header:X-Tenant" });
  const kinds = [{}, { host: "other.test" }, { "accept-language": "de" }, { "x-tenant": "a" }];
  expect(await pages(...kinds, ...kinds)).toBe("1 2 3 4 1 2 3 4");
  expect((await get({}, "/?a=1")).text).toBe("5");
});

test.each([{ cookie: "a=1" }, { authorization: "Bearer a" }])("a request with %j goes past it", async (who) => {
  expect(await (await site()).pages(who, {}, who, {})).toBe("1 2 3 2");
  expect(await (await site({ flush: { headers: PUBLIC } })).pages(who, {}, who)).toBe("1 1 1");
});

test.each(["session:user", "cookie:a"])("a page that reads %s is not shared, even if it says public", async (reads) => {
  const { pages } = await site({ reads, flush: { headers: PUBLIC } });
  expect(await pages({ cookie: "a=1" }, { cookie: "a=1" }, {}, { cookie: "a=2" }, {})).toBe("1 2 3 4 3");
});

test.each([
  ["a cookie", { flush: { headers: { "set-cookie": "a=1", ...PUBLIC } } }],
  ["a user", { step: (cxt) => cxt.put("user", { id: 1 }), flush: { headers: PUBLIC } }],
  ["the client's address", { reads: "request:ip" }],
  ["Vary: *", { flush: { headers: { vary: "*" } } }],
  ["a nonce", { flush: { headers: { "content-security-policy": "script-src 'nonce-abc'" } } }],
  ["another status", { flush: { responseCode: 404 } }],
  ...["Private", "no-store", "no-cache", "max-age=0"].map((value) => [
    value,
    { flush: { headers: { "cache-control": value } } },
  ]),
])("a page with %s is not kept", async (_, options) => {
  expect(await (await site(options)).pages({}, {})).toBe("1 2");
});

test("a page past maxBytes is not kept", async () => {
  const { get } = await site({ step: (cxt) => Object.assign(exchange(cxt).reply, { body: "x".repeat(101) }) });
  await get();
  expect((await get()).headers.age).toBeUndefined();
});

test("a page that cannot be kept is still sent", async () => {
  const store = intercepted(memoryStore(), (method) => method === "set" && Promise.reject(new Error("full")));
  expect(await (await site({ store })).pages({}, {})).toBe("1 2");
});

test("the pages and values of version 1 open", async () => {
  const store = memoryStore();
  for (const [use, key, fields] of JSON.parse(readFileSync(new URL("fixtures/v1.json", import.meta.url), "utf8"))) {
    store.set(use, key, new Map(Object.entries(fields)), 60);
  }
  const { get } = await site({ store });
  expect((await get({ host: "a.test" })).text).toBe("page");
  expect((await get({}, "/value")).text).toBe("value");
});

const cached = (route, content) => route.Does(CachePage).With({ seconds: 60 }).Does(Flush).With({ content });

test.each(["the route", "@before"])("in %s, never gives a page behind a When to others", async (place) => {
  const app = quietApp();
  const staff = app.registry.Route("GET /").When((cxt) => exchange(cxt).request.header("x-staff") === "1");
  const routes = { staff: staff.Named("staff"), public: app.registry.Route("GET /").Named("public") };
  if (place === "@before") app.registry.Route("@before").Does(CachePage).With({ seconds: 60 });
  for (const [content, route] of Object.entries(routes)) {
    if (place === "@before") route.Does(Flush).With({ content });
    else cached(route, content);
  }
  const server = await listen(app);
  const get = () => send(server, "/", { headers: { "x-staff": "1" } });
  await get();
  const again = await get();
  expect([again.text, "age" in again.headers]).toEqual(["staff", place === "the route"]);
  expect((await send(server, "/")).text).toBe("public");
});

test.each(["@after", "Finally"])("leaves out what %s adds, which runs for a hit too", async (place) => {
  const app = quietApp();
  let count = 0;
  const sign = (cxt) => {
    const { reply } = exchange(cxt);
    reply.body += ` ${++count}`;
    reply.appendHeader("x-count", count);
  };
  const route = cached(app.registry.Route("GET /"), "page");
  if (place === "Finally") route.Finally(sign);
  else app.registry.Route("@after").Does(sign);
  const server = await listen(app);
  await send(server, "/");
  expect(await send(server, "/")).toMatchObject({
    text: "page 2",
    headers: { "x-count": "2", age: expect.any(String) },
  });
});

test("never replays a request's id", async () => {
  const app = quietApp();
  cached(app.registry.Route("GET /"), "page").Does(RequestId);
  const server = await listen(app);
  expect((await send(server, "/")).headers).toHaveProperty("x-request-id");
  expect((await send(server, "/")).headers).not.toHaveProperty("x-request-id");
});
