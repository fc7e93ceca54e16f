import { RateLimit } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { stoppedClock } from "../../datasources/stores/visitor.js";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const ONCE = { limit: 1, seconds: 60 };

async function site(define) {
  const app = quietApp();
  define(app.registry);
  const server = await listen(app, { trustProxy: true });
  const get = (path, from = "192.0.2.1") => send(server, path, { headers: { "x-forwarded-for": from } });
  return Object.assign(get, { status: async (...args) => (await get(...args)).status, logs: app.logs });
}

test("refuses with Retry-After until the window has passed", async () => {
  const pass = stoppedClock();
  const get = await site((registry) => registry.Route("GET /").Does(RateLimit).With({ limit: 2, seconds: 60 }));
  expect((await get("/")).headers).toMatchObject({ "ratelimit-limit": "2", "ratelimit-remaining": "1" });
  pass(20.5);
  expect(await get.status("/")).toBe(204);
  const refused = await get("/");
  expect([refused.status, refused.headers["retry-after"], refused.json().code]).toEqual([429, "40", "rate-limited"]);
  pass(40);
  expect(await get.status("/")).toBe(204);
});

test.each([
  ["192.0.2.1", "192.0.2.2", 204],
  ["2001:db8:0:1::1", "2001:DB8:0:1:ffff:0:0:2", 429],
  ["2001:db8::1", "2001:0db8:0:0:1::", 429],
  ["2001:db8::1", "2001:db8::1:0:0:0:1", 204],
  ["::ffff:c000:201", "192.0.2.1", 429],
  ["::ffff:c000:201", "::ffff:c000:202", 204],
])("after %s, %s gets %d", async (first, second, status) => {
  const get = await site((registry) => registry.Route("GET /").Does(RateLimit).With(ONCE));
  await get("/", first);
  expect(await get.status("/", second)).toBe(status);
});

test("counts by a bound key, which cannot pose as an address", async () => {
  const get = await site((registry) => registry.Route("GET /").Does(RateLimit).With(ONCE).Using("key").From("query:k"));
  expect(await get.status("/?k=192.0.2.1")).toBe(204);
  expect(await get.status("/?k=192.0.2.1", "192.0.2.9")).toBe(429);
  expect([await get.status("/"), await get.status("/")]).toEqual([204, 429]);
});

test("counts by user", async () => {
  const get = await site((registry) => {
    const route = registry.Route("GET /:id").Does((cxt) => ({ id: cxt.captures.get("id") }), "user");
    route.Does(RateLimit).With(ONCE).Using("key").From("cxt:user");
  });
  expect([await get.status("/a"), await get.status("/b"), await get.status("/a")]).toEqual([204, 204, 429]);
});

test("routes and limits count apart, unless they share a bucket", async () => {
  const get = await site((registry) => {
    for (const path of ["a", "b"])
      registry
        .Route(`GET /${path}`)
        .Does(RateLimit)
        .With({ ...ONCE, limit: 5 })
        .Does(RateLimit)
        .With(ONCE);
    for (const path of ["c", "d"])
      registry
        .Route(`GET /${path}`)
        .Does(RateLimit)
        .With({ ...ONCE, bucket: "x" });
  });
  const statuses = [];
  for (const path of ["/a", "/b", "/a", "/c", "/d"]) statuses.push(await get.status(path));
  expect(statuses).toEqual([204, 204, 429, 204, 429]);
});

test.each([
  [{ seconds: 0 }, '"seconds" must be above 0'],
  [{ store: "query" }, '"query" is not a store'],
])("a mistake in its settings is named: %j", async (settings, message) => {
  const get = await site((registry) =>
    registry
      .Route("GET /")
      .Does(RateLimit)
      .With({ ...ONCE, ...settings }),
  );
  expect(await get.status("/")).toBe(500);
  expect(get.logs.at(-1).message).toContain(message);
});
