import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { getSignedCookie, setSignedCookie } from "hono/cookie";
import { validator } from "hono/validator";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

const production = () => import("./production.js");

const app = new Hono();
const hello = (verb, path) => app.on(verb, path, (c) => c.json({ hello: "world" }));

function captures() {
  const find = (c, next) => {
    c.set("post", work.findPost(c.req.param("user"), c.req.param("post")));
    return next();
  };
  registerAll(hello, (path) =>
    app.get(path, find, (c) => {
      const page = Number(c.req.query("page") ?? 1);
      return Number.isInteger(page) ? c.json(work.paginate(c.get("post"), page)) : c.text("Bad page", 400);
    }),
  );
}

const rewriteRequestPath = (path) => path.slice("/assets".length);
const files = () => app.use("/assets/*", serveStatic({ root: work.filesDirectory, rewriteRequestPath }));

async function stack() {
  const { addNote, logger, NewNote, POLICY, requestLimit } = await production();
  const { getConnInfo } = await import("@hono/node-server/conninfo");
  const ipOf = (c) => getConnInfo(c).remote.address;
  const log = logger();
  app.use((await import("hono/request-id")).requestId());
  app.use(async (c, next) => {
    const start = performance.now();
    await next();
    const { method, path: url, routePath: route } = c.req;
    const fields = { method, url, status: c.res.status, ip: ipOf(c), userAgent: c.req.header("user-agent"), route };
    log.info({ requestId: c.get("requestId"), ...fields, ms: performance.now() - start }, "request");
  });
  // The same five headers as the other servers send.
  app.use(
    (await import("hono/secure-headers")).secureHeaders({
      contentSecurityPolicy: POLICY,
      crossOriginResourcePolicy: false,
      originAgentCluster: false,
      strictTransportSecurity: false,
      xDnsPrefetchControl: false,
      xDownloadOptions: false,
      xPermittedCrossDomainPolicies: false,
      xXssProtection: false,
    }),
  );
  app.use((await import("hono/cors")).cors({ origin: [work.origin] }));
  app.post(
    "/notes",
    (await import("hono-rate-limiter")).rateLimiter({ limit: requestLimit, windowMs: 60_000, keyGenerator: ipOf }),
    (await import("hono/jwt")).jwt({ secret: work.secret, alg: "HS256" }),
    (await import("@hono/zod-validator")).zValidator("json", NewNote),
    (c) => c.json(addNote(c.get("jwtPayload").sub, c.req.valid("json"))),
  );
}

const scenarios = {
  stack,
  async "sqlite-row"() {
    const { oneRow, prepareSqlite } = await production();
    const statement = await prepareSqlite(oneRow("?"));
    app.get("/notes/:id{[0-9]+}", (c) => {
      const row = statement.get(Number(c.req.param("id")));
      // libsql adds a member of its own to the row that `get` returns.
      return row ? c.json({ id: row.id, title: row.title, body: row.body, stars: row.stars }) : c.notFound();
    });
  },
  async "sqlite-rows"() {
    const { fiftyRows, prepareSqlite } = await production();
    const statement = await prepareSqlite(fiftyRows("?"));
    app.get("/notes", (c) => {
      const after = Number(c.req.query("after"));
      return Number.isInteger(after) ? c.json(statement.all(after)) : c.text("Bad id", 400);
    });
  },
  async "postgres-row"() {
    const find = await (await production()).preparePostgres();
    app.get("/notes/:id{[0-9]+}", async (c) => {
      const row = await find(Number(c.req.param("id")));
      return row ? c.json(row) : c.notFound();
    });
  },
  hello: () => hello("GET", "/hello"),
  captures,
  missing: captures,
  "small-file": files,
  "large-file": files,
  post() {
    const person = validator("json", ({ name, age }, c) =>
      typeof name === "string" && Number.isInteger(age) ? { name, age } : c.text("Bad person", 400),
    );
    app.post("/people", person, (c) => c.json(c.req.valid("json")));
  },
  // Hono has no sessions of its own, so this is its signed cookie and a Map.
  async page() {
    const eta = new (await import("eta")).Eta({ views: work.viewsDirectory, cache: true });
    const sessions = new Map();
    app.get("/login", async (c) => {
      const id = crypto.randomUUID();
      sessions.set(id, { user: "Ada" });
      await setSignedCookie(c, "session", id, work.secret);
      return c.body(null, 204);
    });
    const read = async (c, next) => {
      c.set("values", { user: sessions.get(await getSignedCookie(c, work.secret, "session")).user });
      await next();
    };
    const step = (fill) => (c, next) => {
      fill(c.get("values"));
      return next();
    };
    app.get("/page", read, ...work.pageSteps.map(step), (c) => c.html(eta.render("page", c.get("values"))));
  },
};

await scenarios[work.scenario]();
const options = { fetch: app.fetch, port: 0, hostname: "127.0.0.1" };
if (globalThis.Bun) work.announce(Bun.serve(options).port);
else serve(options, ({ port }) => work.announce(port));
