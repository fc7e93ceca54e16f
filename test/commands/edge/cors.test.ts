import { exchange, HttpError, Stop } from "cookoo-ts";
import { Cors, Flush } from "cookoo-ts/commands";
import { describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const APP = "https://app.example.com";
const ALLOW = "access-control-allow-origin";
const granted = ({ headers }) => Object.keys(headers).filter((name) => name.startsWith("access-control-"));

async function site(options, place = "@before") {
  const app = quietApp();
  const group = app.registry.Group("/api");
  if (place === "@before") app.registry.Route("@before").Does(Cors).With(options);
  if (place === "a group") group.Does(Cors).With(options);
  const route = group.Route("PUT /note");
  route.Does((cxt) => (cxt.get("http.Request").headers["x-early"] ? new HttpError(400) : undefined));
  if (place === "a route") route.Does(Cors).With(options);
  route.Does((cxt) => (cxt.get("http.Request").headers.authorization ? undefined : new HttpError(401)));
  route.Does(Flush).With({ content: "saved", headers: { vary: "Cookie" } });
  const server = await listen(app);
  const put = (origin, headers = { authorization: "x" }) =>
    send(server, "/api/note", { method: "PUT", headers: { ...(origin && { origin }), ...headers } });
  const preflight = (origin) =>
    send(server, "/api/note", {
      method: "OPTIONS",
      headers: {
        origin,
        "x-early": "1",
        "access-control-request-method": "PUT",
        "access-control-request-headers": "authorization,content-type",
      },
    });
  return { app, server, put, preflight };
}

describe.each(["@before", "a group", "a route"])("in %s", (place) => {
  const options = { origins: [APP], credentials: true, exposeHeaders: ["ETag", "Link"] };

  test("a listed origin is granted the reply", async () => {
    expect((await (await site(options, place)).put(APP)).headers).toMatchObject({
      [ALLOW]: APP,
      "access-control-allow-credentials": "true",
      "access-control-expose-headers": "ETag, Link",
      vary: "Origin, Cookie",
    });
  });

  test("a preflight is answered, and no other step runs", async () => {
    expect(await (await site(options, place)).preflight(APP)).toMatchObject({
      status: 204,
      headers: {
        [ALLOW]: APP,
        "access-control-allow-credentials": "true",
        "access-control-allow-methods": "PUT",
        "access-control-allow-headers": "authorization,content-type",
        "access-control-max-age": "600",
        vary: "Origin, Access-Control-Request-Method, Access-Control-Request-Headers",
      },
    });
  });

  test("an error keeps the headers", async () => {
    expect(await (await site(options, place)).put(APP, {})).toMatchObject({ status: 401, headers: { [ALLOW]: APP } });
  });

  test("any other origin, or none, is granted nothing and still gets Vary", async () => {
    const { put, preflight } = await site(options, place);
    const others = [`${APP}.other.example`, "http://app.example.com", "null"];
    for (const reply of await Promise.all([put(), ...others.map((origin) => put(origin)), ...others.map(preflight)])) {
      expect(granted(reply)).toEqual([]);
      expect(reply.headers.vary).toMatch(/^Origin/);
    }
  });
});

test("* is the same for every request, so it does not vary", async () => {
  const { put } = await site({ origins: "*" });
  for (const origin of [APP, undefined])
    expect((await put(origin)).headers).toMatchObject({ [ALLOW]: "*", vary: "Cookie" });
});

test.each([["*"], [[APP, "*"]]])("credentials with %j keep the app from starting", async (origins) => {
  await expect(site({ origins, credentials: true })).rejects.toThrow("List the origins");
});

test("credentials with a * that comes from a source fail the request, and the log says why", async () => {
  const app = quietApp();
  app.context.put("origins", "*");
  app.registry.Route("GET /").Does(Cors).With({ credentials: true }).Using("origins").From("cxt:origins");
  const reply = await send(await listen(app), "/", { headers: { origin: APP } });
  expect([reply.status, granted(reply)]).toEqual([500, []]);
  expect(app.logs.at(-1).message).toContain("List the origins");
});

test.each([
  [["HTTPS://App.Example.com:443/"], APP],
  [`https://a.example, ${APP}`, APP],
  [["https://bücher.example"], "https://xn--bcher-kva.example"],
  [["capacitor://localhost"], "capacitor://localhost"],
])("%j allows %s", async (origins, origin) => {
  expect((await (await site({ origins })).put(origin)).headers[ALLOW]).toBe(origin);
});

test.each(["example.com", "https://*.example.com", `${APP}/path`, "null", 7])(
  "%j is refused as an origin",
  (origin) => {
    expect(() => Cors(quietApp().context, { origins: [origin] })).toThrow("with no path or wildcard");
  },
);

test.each([
  ["a predicate", (origin) => origin === APP],
  ["an async predicate", async (origin) => origin === APP],
])("%s decides", async (_, origins) => {
  const { put } = await site({ origins });
  expect((await put(APP)).headers[ALLOW]).toBe(APP);
  expect(granted(await put("https://other.example"))).toEqual([]);
});

test("given methods and headers replace those asked for", async () => {
  const { preflight } = await site({ origins: APP, methods: ["get", "patch"], allowHeaders: ["X-A"], maxAge: 0 });
  expect((await preflight(APP)).headers).toMatchObject({
    "access-control-allow-methods": "GET, PATCH",
    "access-control-allow-headers": "X-A",
    "access-control-max-age": "0",
    vary: "Origin",
  });
});

test("an OPTIONS that is no preflight goes on to the router", async () => {
  const { server } = await site({ origins: APP });
  const { headers } = await send(server, "/api/note", { method: "OPTIONS", headers: { origin: APP } });
  expect(headers).toMatchObject({ allow: "PUT, OPTIONS", [ALLOW]: APP });
});

test("a route's own Cors replaces an earlier one", async () => {
  const { app, server } = await site({ origins: APP, credentials: true });
  app.registry.Route("GET /open").Does(Cors).With({ origins: "*" });
  const reply = await send(server, "/open", { headers: { origin: APP } });
  expect([granted(reply), reply.headers[ALLOW]]).toEqual([[ALLOW], "*"]);
});

test.each([
  ["@before", "DELETE /api/note"],
  ["a group", "DELETE /api/note"],
  ["a group", "* /api/note"],
])("a route's own Cors decides its preflights over one in %s, for %s", async (place, name) => {
  const ADMIN = "https://admin.example.com";
  const app = quietApp();
  const group = app.registry.Group("");
  (place === "@before" ? app.registry.Route("@before") : group).Does(Cors).With({ origins: APP });
  group.Route("PUT /api/note");
  group
    .Route(name)
    .Does(Cors)
    .With({ origins: async (origin) => origin === ADMIN });
  const server = await listen(app);
  const ask = (origin, method) =>
    send(server, "/api/note", { method: "OPTIONS", headers: { origin, "access-control-request-method": method } });
  expect(await ask(ADMIN, "DELETE")).toMatchObject({ status: 204, headers: { [ALLOW]: ADMIN } });
  expect(granted(await ask(APP, "DELETE"))).toEqual([]);
  expect((await ask(APP, "PUT")).headers[ALLOW]).toBe(APP);
  expect(granted(await ask(ADMIN, "PUT"))).toEqual([]);
});

async function preflightOf(define) {
  const app = quietApp();
  define(app.registry, app.context);
  return send(await listen(app), "/", {
    method: "OPTIONS",
    headers: { origin: APP, "access-control-request-method": "PUT" },
  });
}

test.each([false, true])("a step's own answer to a preflight stands, with a Cors after it: %s", async (withCors) => {
  const reply = await preflightOf((r) => {
    const before = r.Route("@before").Does((cxt) => {
      exchange(cxt).reply.status = 204;
      return new Stop();
    });
    if (withCors) before.Does(Cors).With({ origins: "*" });
    r.Route("PUT /").Does(Cors).With({ origins: "*" });
  });
  expect([reply.status, granted(reply)]).toEqual([204, []]);
});

test.each([
  ["@before", "route", "*"],
  ["a group", "route", "*"],
  ["@before", "app", APP],
  ["a group", "app", APP],
])("under a Cors in %s, one that reads a key of the %s leaves the preflight with %s", async (place, owner, allowed) => {
  const reply = await preflightOf((r, context) => {
    const group = r.Group("");
    (place === "@before" ? r.Route("@before") : group).Does(Cors).With({ origins: "*" });
    const route = group.Route("PUT /");
    if (owner === "app") context.put("origins", APP);
    else route.Does(() => APP, "origins");
    route.Does(Cors).Using("origins").From("cxt:origins");
  });
  expect(reply).toMatchObject({ status: 204, headers: { [ALLOW]: allowed } });
});

test("a Cors on a route for every verb is asked once for a preflight", async () => {
  const origins = vi.fn(() => true);
  expect((await preflightOf((r) => r.Route("* /").Does(Cors).With({ origins }))).headers[ALLOW]).toBe(APP);
  expect(origins).toHaveBeenCalledOnce();
});

test("a pattern must match the whole origin, each time", async () => {
  const { put, preflight } = await site({ origins: [APP, /https:\/\/pr-\d+\.example\.com|null/g], credentials: true });
  for (const origin of [APP, "https://pr-1.example.com", "https://pr-1.example.com"]) {
    expect([(await put(origin)).headers[ALLOW], (await preflight(origin)).headers[ALLOW]]).toEqual([origin, origin]);
  }
  for (const origin of ["https://pr-1.example.com.other.test", "xhttps://pr-1.example.com", "null"]) {
    expect(granted(await put(origin))).toEqual([]);
  }
});
