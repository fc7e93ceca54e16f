import { once } from "node:events";
import {
  createFetchHandler,
  createHandler,
  exchange,
  HttpError,
  onHost,
  Reroute,
  shutDown,
  startUp,
  URIPathResolver,
} from "cookoo-ts";
import { Connect, Flush, MethodOverride, Readiness, SendJSON } from "cookoo-ts/commands";
import express from "express";
import fastify from "fastify";
import helmet from "helmet";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";

const JSON_POST = { method: "POST", headers: { "content-type": "application/json" }, body: '{"n":"one"}' };
const say = (route, make) => route.Does(make, "text").Does(Flush).Using("content").From("text");

function notes() {
  const app = quietApp();
  app.registry
    .Route("@before")
    .Does((cxt) => exchange(cxt).reply.setHeaders({ "x-app": "notes", "set-cookie": "inner=1" }));
  say(app.registry.Route("GET /"), (cxt) => exchange(cxt).urlFor("note", { id: 1 }));
  say(app.registry.Route("GET /n/:id").Named("note"), (cxt) =>
    [cxt.datasource("path").value("0", cxt), cxt.datasource("url").value("path", cxt), exchange(cxt).request.path].join(
      " ",
    ),
  );
  app.registry.Route("POST /echo").Does(Flush).Using("content").From("post:n");
  return app;
}

describe.each([
  [
    "Express",
    async () => {
      const outer = express().use(express.json(), (_, res, next) => res.cookie("outer", "1") && next());
      outer.use("/notes", createHandler(notes())).use((_, res) => res.send("outer"));
      return listenExpress(outer);
    },
  ],
  [
    "Fastify",
    async () => {
      const outer = fastify({ forceCloseConnections: true });
      const handler = createHandler(notes(), { prefix: "/notes" });
      outer.addHook("onRequest", async (_, reply) => void reply.raw.setHeader("set-cookie", "outer=1; Path=/"));
      outer.addHook("onRequest", (request, reply, done) => handler(request.raw, reply.raw, done));
      outer.setNotFoundHandler((_, reply) => reply.send("outer"));
      onTestFinished(() => outer.close());
      await outer.listen({ port: 0, host: "127.0.0.1" });
      return outer.server.address();
    },
  ],
  [
    "another app",
    () => {
      const outer = quietApp();
      outer.registry.Route("@before").Does((cxt) => exchange(cxt).reply.appendHeader("set-cookie", "outer=1; Path=/"));
      outer.registry.Mount("/notes", notes()).Route("**").Does(Flush).With({ content: "outer" });
      return listen(outer);
    },
  ],
])("an app under a prefix in %s", (_, start) => {
  test("answers its own routes, knows its prefix, and reads bodies", async () => {
    const server = await start();
    expect(await send(server, "/notes?x")).toMatchObject({
      text: "/notes/n/1",
      headers: { "set-cookie": ["outer=1; Path=/", "inner=1"] },
    });
    expect((await send(server, "/notes/n/7")).text).toBe("n /notes/n/7 /n/7");
    expect((await send(server, "/notes/echo", JSON_POST)).text).toBe("one");
  });

  test("passes on what it does not match", async () => {
    const server = await start();
    for (const path of ["/notes/other", "/notesx", "/n/7", "/notes/echo"]) {
      const reply = await send(server, path);
      expect([reply.text, reply.headers["x-app"]]).toEqual(["outer", undefined]);
    }
  });
});

test("a mounted app keeps its own values, datasources, limits and internal routes, at any depth", async () => {
  const [outer, middle, inner] = [quietApp(), quietApp(), quietApp()];
  const ran = [];
  for (const [name, app] of Object.entries({ outer, middle, inner })) {
    app.context.put("who", name);
    app.context.put(name, true);
    app.registry
      .Route("@startup")
      .Does(() => ran.push(name))
      .Route("@418")
      .Does(Flush)
      .With({ content: `${name} teapot` });
  }
  inner.context.addDatasource("own", { value: () => "source", close: () => ran.push("closed") });
  inner.registry
    .Route("GET /jump")
    .Does(() => new Reroute("@target"))
    .Route("GET /tea")
    .Does(() => new HttpError(418));
  inner.registry.Route("POST /small").Limits({ bodyBytes: 1 }).Does(Flush).Using("content").From("post:n");
  inner.registry.Route("@after").Does((cxt) => exchange(cxt).reply.setHeader("x-after", "inner"));
  const view = (cxt, { own }) => ({ own, who: cxt.get("who"), sees: [cxt.get("outer"), cxt.get("middle")] });
  inner.registry
    .Route("@target")
    .Does(view, "view")
    .Using("own")
    .From("own:x")
    .Does(SendJSON)
    .Using("content")
    .From("view");
  middle.registry.Mount("/b", inner);
  outer.registry
    .Group("/api")
    .Does((cxt) => exchange(cxt).reply.setHeader("x-group", "yes"))
    .Mount("/a", middle);
  outer.registry.Route("GET /own").Does(Flush).Using("content").From("own:x who");

  const server = await listen(outer);
  const reply = await send(server, "/api/a/b/jump");
  expect(reply.json()).toEqual({ own: "source", who: "inner", sees: [true, true] });
  expect(reply.headers).toMatchObject({ "x-group": "yes", "x-after": "inner" });
  expect((await send(server, "/api/a/b/tea")).text).toBe("inner teapot");
  expect((await send(server, "/api/a/b/small", JSON_POST)).status).toBe(413);
  expect((await send(server, "/own")).text).toBe("outer");
  await server.close();
  expect(ran).toEqual(["outer", "middle", "inner", "closed"]);
});

test("a mounted app's @before runs once, though it is added late and the route reroutes", async () => {
  const [outer, inner] = [quietApp(), quietApp()];
  const ran = [];
  inner.registry
    .Route("GET /a")
    .Does(() => new Reroute("GET /b"))
    .Route("GET /b")
    .Does(() => ran.push("b"));
  outer.registry.Mount("/in", inner);
  const server = await listen(outer);
  inner.registry
    .Route("@before")
    .Does(() => ran.push("before"))
    .Route("@after")
    .Does(() => ran.push("after"));
  await send(server, "/in/a");
  expect(ran).toEqual(["before", "b", "after"]);
});

test("a mounted app keeps its most-specific order", async () => {
  const [outer, inner] = [quietApp(), quietApp()];
  inner.router.setRequestResolver(new URIPathResolver(inner.registry, { wins: "most-specific" }));
  inner.registry
    .Route("GET /:page")
    .Route("GET /admin")
    .Does(() => new HttpError(401));
  outer.registry.Mount("/in", inner);
  expect((await send(await listen(outer), "/in/admin")).status).toBe(401);
});

test("a datasource that a group provides is that group's alone", async () => {
  const app = quietApp();
  app.context.addDatasource("db", { value: () => "main" });
  const routes = [
    app.registry
      .Group("/old")
      .Provides("db", { value: () => "archive" })
      .Route("GET /"),
    app.registry.Route("GET /"),
  ];
  for (const route of routes) route.Does(Flush).Using("content").From("db:name");
  const server = await listen(app);
  expect([(await send(server, "/old")).text, (await send(server, "/")).text]).toEqual(["archive", "main"]);
});

test("routes go by host, with wildcards", async () => {
  const app = quietApp();
  const hosts = { one: "*.example.com", many: "**.example.com", idn: "bücher.example", rest: undefined };
  for (const [content, host] of Object.entries(hosts)) {
    const group = host ? app.registry.Group().When(onHost(host)) : app.registry;
    group.Route("GET /").Named(content).Does(Flush).With({ content });
  }
  const server = await listen(app);
  const asked = [
    "A.Example.com:8080",
    "a.b.example.com.",
    "xn--bcher-kva.example",
    "example.com",
    "a.examplexcom",
    "a.example.com.evil",
  ];
  const replies = await Promise.all(asked.map((host) => send(server, "/", { headers: { host } })));
  expect(replies.map((reply) => reply.text)).toEqual(["one", "many", "idn", "rest", "rest", "rest"]);
});

describe("a Connect middleware as a step", () => {
  async function through(middleware, request) {
    const app = quietApp();
    const ran = [];
    app.registry
      .Route("* /")
      .Does(Connect)
      .With({ middleware })
      .Does(() => ran.push("next"))
      .Does(Flush)
      .Using("content")
      .From("post:n");
    return { ...(await send(await listen(app), "/", request)), ran };
  }

  test("sets headers, as helmet does", async () => {
    expect(await through(helmet())).toMatchObject({ status: 200, headers: { "x-content-type-options": "nosniff" } });
  });
  test("parses the body for later steps, or refuses it with its status", async () => {
    expect((await through(express.json(), JSON_POST)).text).toBe("one");
    expect((await through(express.json({ limit: 1 }), JSON_POST)).status).toBe(413);
  });
  test("ends the route by answering", async () => {
    expect(await through((_, res) => setImmediate(() => res.end("own")))).toMatchObject({ text: "own", ran: [] });
  });
  test("fails the route by rejecting", async () => {
    expect(await through(() => Promise.reject(new Error("no")))).toMatchObject({ status: 500, ran: [] });
  });
});

async function listenExpress(outer) {
  const server = outer.listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return server.address();
}

const postForm = (server, body, headers = {}) =>
  send(server, "/form", {
    method: "POST",
    body,
    headers: { "content-type": "application/x-www-form-urlencoded", ...headers },
  });

describe.each([
  [
    "Express",
    (handler) =>
      listenExpress(
        express().use(handler, express.text({ type: "*/*", limit: "1mb" }), (req, res) => res.send(req.body)),
      ),
  ],
  [
    "Fastify",
    async (handler) => {
      const outer = fastify({ forceCloseConnections: true });
      outer.addHook("onRequest", (request, reply, done) => handler(request.raw, reply.raw, done));
      outer.addContentTypeParser("*", { parseAs: "string" }, (_, body, done) => done(null, body));
      outer.post("/form", ({ body }) => body);
      onTestFinished(() => outer.close());
      await outer.listen({ port: 0, host: "127.0.0.1" });
      return outer.server.address();
    },
  ],
])("in %s, a body that @before has read", (_, host) => {
  function overriding() {
    const app = quietApp();
    app.registry.Route("@before").Does(MethodOverride);
    app.registry.Route("PUT /form").Does(Flush).Using("content").From("post:a");
    return createHandler(app);
  }

  test.each([1, 500_000])("is whole for whoever answers, with %i characters", async (length) => {
    const [server, value] = [await host(overriding()), "x".repeat(length)];
    expect((await postForm(server, `a=${value}`)).text).toBe(`a=${value}`);
    expect((await postForm(server, `a=${value}&_method=PUT`)).text).toBe(value);
  });

  test("is not passed on when it cannot be given back", async () => {
    expect((await postForm(await host(overriding()), "a=1", { "transfer-encoding": "chunked" })).status).toBe(405);
  });
});

test.each([true, false])("a form's lists survive express.urlencoded({ extended: %s })", async (extended) => {
  const app = quietApp();
  app.registry.Route("POST /form").Does(SendJSON).Using("content").From("post:");
  const server = await listenExpress(express().use(express.urlencoded({ extended }), createHandler(app)));
  expect((await postForm(server, "a[]=1&a[]=2&b[]=3&c=4")).json()).toEqual({ a: ["1", "2"], b: ["3"], c: "4" });
});

test("a handler's readiness turns false once its draining signal aborts", async () => {
  const [app, stop] = [quietApp(), new AbortController()];
  app.registry.Route("GET /").Does(Readiness);
  const server = await listenExpress(express().use(createHandler(app, { draining: stop.signal })));
  expect((await send(server, "/")).status).toBe(200);
  stop.abort();
  expect((await send(server, "/")).status).toBe(503);
  expect((await createFetchHandler(app, { draining: stop.signal })(new Request("http://a/"))).status).toBe(503);
});

test("startUp and shutDown run the hooks once for all the servers of an app, and close its datasources", async () => {
  const [app, ran] = [quietApp(), []];
  app.context.addDatasource("db", { close: () => ran.push("closed") });
  for (const name of ["@startup", "@shutdown"]) app.registry.Route(name).Does(() => ran.push(name));
  await Promise.all([startUp(app), startUp(app)]);
  await shutDown(app);
  expect(ran).toEqual(["@startup"]);
  await shutDown(app);
  expect(ran).toEqual(["@startup", "@shutdown", "closed"]);
});
