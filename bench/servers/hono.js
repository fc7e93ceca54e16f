import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { getSignedCookie, setSignedCookie } from "hono/cookie";
import { validator } from "hono/validator";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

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

const scenarios = {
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
serve({ fetch: app.fetch, port: 0, hostname: "127.0.0.1" }, ({ port }) => work.announce(port));
