import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import compression from "compression";
import cookieParser from "cookie-parser";
import { check, createHandler, exchange } from "cookoo-ts";
import { CachePage, Connect, Flush, MethodOverride, SendEvents, SetHeader } from "cookoo-ts/commands";
import cors from "cors";
import express from "express";
import { rateLimit } from "express-rate-limit";
import session from "express-session";
import helmet from "helmet";
import { createProxyMiddleware } from "http-proxy-middleware";
import morgan from "morgan";
import multer from "multer";
import onHeaders from "on-headers-1.0";
import { Passport } from "passport";
import { Strategy } from "passport-local";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { http2Session, tls } from "../../support/tls.js";
import { openStream } from "../live/event-client.js";

const form = (body, headers) => ({
  method: "POST",
  body,
  headers: { "content-type": "application/x-www-form-urlencoded", ...headers },
});
const using = (route, ...all) => all.reduce((step, middleware) => step.Does(Connect).With({ middleware }), route);
const answer = (route, make = () => "ok") =>
  route
    .Does((cxt) => make(cxt.get("http.Request"), cxt), "out")
    .Does(Flush)
    .Using("content")
    .From("out");
const setting = (name, value) => (_, res, next) => res.setHeader(name, value) && next();
const cookieOf = (reply) => ({ cookie: reply.headers["set-cookie"][0].split(";")[0] });

async function serving(routes, options) {
  const app = quietApp();
  routes(app.registry);
  return { logs: app.logs, ...(await listen(app, options)) };
}

/** A server whose every path runs the middleware and then answers with what `make` makes of Node's request. */
const behind = (middleware, make, options) =>
  serving((registry) => answer(using(registry.Route("* /**"), middleware), make), options);

async function onNodeServer(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return server.address();
}

async function echoProxy() {
  const { port } = await onNodeServer((req, res) =>
    text(req).then(
      (body) => res.end(`${req.url} ${body}`),
      () => {},
    ),
  );
  return createProxyMiddleware({ target: `http://127.0.0.1:${port}` });
}

describe("real middleware", () => {
  test("morgan logs the client, the status and the length", async () => {
    const lines = [];
    const logger = morgan(":remote-addr :method :url :status :res[content-length]", {
      stream: { write: (line) => lines.push(line) },
    });
    await send(await behind(logger, undefined, { trustProxy: true }), "/a?b", {
      headers: { "x-forwarded-for": "203.0.113.9" },
    });
    await vi.waitFor(() => expect(lines).toEqual(["203.0.113.9 GET /a?b 200 2\n"]));
  });

  test("compression compresses a reply, and lets each event through at once", async () => {
    const long = "word ".repeat(1000);
    const server = await serving((registry) => {
      using(registry.Route("@before"), compression());
      answer(registry.Route("GET /"), () => long);
      registry
        .Route("GET /events")
        .Does(SendEvents)
        .With({
          async *events(_, signal) {
            yield { data: "first" };
            await once(signal, "abort");
          },
        });
    });
    const headers = { "accept-encoding": "gzip" };
    expect(gunzipSync((await send(server, "/", { headers })).bytes).toString()).toBe(long);
    await (await openStream(server, "/events", headers)).sees("data: first");
  });

  test("cors answers a preflight, and its grant stays on an error", async () => {
    const origin = "https://app.example";
    const server = await serving((registry) => using(registry.Route("@before"), cors({ origin: [origin] })));
    const preflight = await send(server, "/", {
      method: "OPTIONS",
      headers: { origin, "access-control-request-method": "PUT" },
    });
    expect(preflight).toMatchObject({ status: 204, headers: { "access-control-allow-origin": origin } });
    expect(await send(server, "/", { headers: { origin } })).toMatchObject({
      status: 404,
      headers: { "access-control-allow-origin": origin, vary: "Origin, Accept" },
    });
  });

  test("helmet sets its headers", async () => {
    expect((await send(await behind(helmet()), "/")).headers["x-frame-options"]).toBe("SAMEORIGIN");
  });

  test("cookie-parser reads cookies", async () => {
    const server = await behind(cookieParser("invented"), (req) => req.cookies);
    expect((await send(server, "/", { headers: { cookie: "a=1; b=%C3%A9" } })).json()).toEqual({ a: "1", b: "é" });
  });

  test.each([false, true])(
    "multer takes an upload, and post: reads its fields (MethodOverride first: %s)",
    async (first) => {
      const { url } = await serving((registry) => {
        if (first) registry.Route("@before").Does(MethodOverride);
        using(registry.Route("POST /"), multer().single("f"))
          .Does((cxt, { title }) => `${title} ${cxt.get("http.Request").file.buffer}`, "out")
          .Using("title")
          .From("post:title")
          .Does(Flush)
          .Using("content")
          .From("out");
      });
      const body = new FormData();
      body.set("title", "Notes");
      body.set("f", new Blob(["content"]), "a.txt");
      expect(await (await fetch(url, { method: "POST", body })).text()).toBe("Notes content");
    },
  );

  test("express-session has saved before the reply is whole", async () => {
    const store = new session.MemoryStore();
    const set = store.set.bind(store);
    store.set = (...args) => setTimeout(set, 100, ...args);
    const visit = (req) => `visit ${Object.assign(req.session, { visits: (req.session.visits ?? 0) + 1 }).visits}`;
    const server = await behind(session({ store, secret: "invented", resave: false, saveUninitialized: false }), visit);
    expect((await send(server, "/", { headers: cookieOf(await send(server, "/")) })).text).toBe("visit 2");
  });

  test("express-rate-limit counts each client behind a proxy, with no complaint", async () => {
    const complaint = vi.spyOn(console, "error");
    onTestFinished(() => complaint.mockRestore());
    const server = await behind(rateLimit({ limit: 1 }), undefined, { trustProxy: "loopback" });
    const from = (ip) => send(server, "/", { headers: { "x-forwarded-for": ip } });
    const replies = [await from("203.0.113.1"), await from("203.0.113.2"), await from("203.0.113.1")];
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 429]);
    expect(replies[2]).toMatchObject({
      text: expect.stringContaining("Too many"),
      headers: { "retry-after": expect.any(String) },
    });
    expect(complaint).not.toHaveBeenCalled();
  });

  test("Passport signs in, and redirects after a wrong password", async () => {
    const passport = new Passport();
    passport.use(new Strategy((name, password, done) => setImmediate(done, null, password === "right" && { name })));
    passport.serializeUser((user, done) => done(null, user.name));
    passport.deserializeUser((name, done) => done(null, { name }));
    const server = await serving((registry) => {
      using(
        registry.Route("@before"),
        session({ secret: "invented", resave: false, saveUninitialized: false }),
        passport.session(),
      );
      using(
        registry.Route("POST /login"),
        express.urlencoded(),
        passport.authenticate("local", { successRedirect: "/me", failureRedirect: "/again" }),
      );
      answer(registry.Route("GET /me"), (req) => req.user?.name);
    });
    expect(await send(server, "/login", form("username=ada&password=wrong"))).toMatchObject({
      status: 302,
      headers: { location: "/again" },
    });
    const right = await send(server, "/login", form("username=ada&password=right"));
    expect((await send(server, right.headers.location, { headers: cookieOf(right) })).text).toBe("ada");
  });

  test.each([1, 300_000])(
    "http-proxy-middleware forwards a body of %i characters that @before has read",
    async (length) => {
      const proxy = await echoProxy();
      const server = await serving((registry) =>
        using(registry.Route("@before").Does(MethodOverride).Route("POST /**"), proxy),
      );
      const body = `a=${"x".repeat(length)}`;
      expect((await send(server, "/up?x", form(body))).text).toBe(`/up?x ${body}`);
    },
  );
});

describe("a body that cannot be shared", () => {
  test("fails the middleware that needs it", async () => {
    const proxy = await echoProxy();
    const server = await serving((registry) =>
      using(registry.Route("@before").Does(MethodOverride).Route("POST /"), helmet(), proxy),
    );
    expect((await send(server, "/", form("a=1", { "transfer-encoding": "chunked" }))).status).toBe(500);
    expect(server.logs[0].message).toMatch(/step 2.*needs the request's body/);
  });

  test("is not taken for an empty one by post:", async () => {
    const drain = (req, _, next) => req.resume().on("end", next);
    const server = await serving((registry) =>
      using(registry.Route("POST /"), drain).Does(Flush).Using("content").From("post:a"),
    );
    expect((await send(server, "/", form("a=1"))).status).toBe(500);
  });
});

test("100 Continue goes out when a middleware reads the body, and not for one that does not", async () => {
  const post = async (middleware) => {
    const { port } = await behind(middleware, (req) => req.body ?? "unread");
    const headers = { expect: "100-continue", "content-type": "text/plain", "content-length": 2 };
    const sending = request({ host: "127.0.0.1", port, method: "POST", headers, agent: false });
    onTestFinished(() => void sending.destroy());
    let continued = false;
    sending.on("continue", () => {
      continued = true;
      sending.end("hi");
    });
    return [await text((await once(sending, "response"))[0]), continued];
  };
  expect([await post(express.text()), await post(helmet())]).toEqual([
    ["hi", true],
    ["unread", false],
  ]);
});

describe("a header that middleware sets", () => {
  test.each([
    ["x-note", "any", "1"],
    ["set-cookie", "a=1", "2"],
    ["cache-control", "private", "2"],
  ])("is heeded by CachePage: %s", async (name, value, second) => {
    let made = 0;
    const server = await serving((registry) =>
      answer(using(registry.Route("GET /").Does(CachePage).With({ seconds: 60 }), setting(name, value)), () => ++made),
    );
    await send(server, "/");
    const reply = await send(server, "/");
    expect([reply.text, String(reply.headers[name])]).toEqual([second, value]);
  });

  test("is dropped with the body that it describes", async () => {
    const server = await behind(setting("cache-control", "max-age=86400"), () => Promise.reject(new Error("no")));
    const { status, headers } = await send(server, "/");
    expect([status, headers["cache-control"]]).toEqual([500, undefined]);
  });

  test("replaces an earlier step's, and gives way to a later step's", async () => {
    const server = await serving((registry) =>
      using(
        registry.Route("GET /").Does(SetHeader).With({ name: "x-a", value: "step" }),
        setting("x-a", "middleware"),
        setting("x-b", "middleware"),
      )
        .Does(SetHeader)
        .With({ name: "x-b", value: "step" }),
    );
    expect((await send(server, "/")).headers).toMatchObject({ "x-a": "middleware", "x-b": "step" });
  });
});

test("a header that a middleware removes as the head leaves stays removed", async () => {
  const stripping = (_, res, next) => {
    onHeaders(res, () => res.removeHeader("content-type"));
    next();
  };
  const { text, headers } = await send(await behind(stripping), "/");
  expect([text, headers["content-type"]]).toEqual(["ok", undefined]);
});

test("an error keeps its headers, and its message only if it may be exposed", async () => {
  const error = Object.assign(new Error("ldap bind failed"), {
    status: 401,
    expose: false,
    headers: { "WWW-Authenticate": "Basic" },
  });
  const reply = await send(await behind((_, __, next) => next(error)), "/");
  expect([reply.status, reply.headers["www-authenticate"], reply.text.includes("ldap")]).toEqual([401, "Basic", false]);
});

test("later steps see each middleware's AsyncLocalStorage, and another request does not", async () => {
  const [tenant, trace] = [new AsyncLocalStorage(), new AsyncLocalStorage()];
  const stores = () => [tenant.getStore() ?? null, trace.getStore() ?? null];
  const server = await serving((registry) => {
    using(registry.Route("@before"), (req, _, next) => (req.query.t ? tenant.run(req.query.t, next) : next()));
    answer(
      using(registry.Route("GET /in"), (_, __, next) => setImmediate(() => trace.run("t1", next))),
      stores,
    );
    answer(registry.Route("GET /out"), stores);
  });
  expect([(await send(server, "/in?t=7")).json(), (await send(server, "/out")).json()]).toEqual([
    ["7", "t1"],
    [null, null],
  ]);
});

test("middleware has Express's common members", async () => {
  const server = await behind((req, res, _next) => {
    const { path, query, protocol, secure, hostname, originalUrl } = req;
    res
      .status(201)
      .cookie("a", "1", { maxAge: 60_000 })
      .set({ "x-a": req.get("X-In") });
    res.json({ path, query, protocol, secure, hostname, originalUrl });
  });
  const reply = await send(server, "/p?q=1", { headers: { "x-in": "in" } });
  expect(reply).toMatchObject({ status: 201, headers: { "x-a": "in", "set-cookie": ["a=1; Max-Age=60; Path=/"] } });
  expect(reply.json()).toEqual({
    path: "/p",
    query: { q: "1" },
    protocol: "http",
    secure: false,
    hostname: "127.0.0.1",
    originalUrl: "/p?q=1",
  });
});

test("an Express app as the middleware has its own members, also after another middleware", async () => {
  const inner = express()
    .set("query parser", "extended")
    .get("/", (req, res) => res.jsonp(req.query.a));
  const server = await serving((registry) => answer(using(registry.Route("GET /**"), helmet(), inner)));
  expect([(await send(server, "/?a[b]=1")).json(), (await send(server, "/other")).text]).toEqual([{ b: "1" }, "ok"]);
});

test("middleware works over HTTP/2, whose rules its headers are made to fit", async () => {
  const middleware = (req, res, _next) => res.set({ "x-a": " 1 ", "keep-alive": "5" }).status(201).send(req.protocol);
  const stream = http2Session(await behind(middleware, undefined, { tls })).request({ ":path": "/" });
  expect([(await once(stream, "response"))[0], await text(stream)]).toMatchObject([
    { ":status": 201, "x-a": "1" },
    "https",
  ]);
});

test("a member that needs an Express app fails the step, even from a callback", async () => {
  const server = await behind((_, res, _next) => setImmediate(() => res.status(401).render("denied")));
  expect([(await send(server, "/")).status, server.logs[0].message]).toEqual([
    500,
    expect.stringContaining("no res.render"),
  ]);
});

test("a factory that was not called, and an error handler, are found by check", () => {
  const app = quietApp();
  using(app.registry.Route("GET /"), cors, (_error, _req, _res, _next) => {}, cors());
  expect(check(app)).toMatchObject([
    { severity: "warning", message: expect.stringContaining("write cors(), not cors") },
    { severity: "warning", message: expect.stringContaining("@error") },
  ]);
});

test("a factory that check cannot tell fails its step, and does not hang", async () => {
  expect((await send(await behind(helmet), "/")).status).toBe(500);
});

test("mounted in Express, the app works behind on-headers 1.0 and sees the headers set before it", async () => {
  const app = quietApp();
  answer(app.registry.Route("GET /"), (_, cxt) => exchange(cxt).reply.getHeader("x-powered-by"));
  const timing = (_, res, next) => {
    onHeaders(res, () => res.setHeader("x-time", "1ms"));
    next();
  };
  const server = await onNodeServer(express().use(timing, createHandler(app)));
  expect(await send(server, "/")).toMatchObject({ text: "Express", headers: { "x-time": "1ms" } });
});
