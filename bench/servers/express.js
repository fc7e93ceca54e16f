import express from "express";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

// The others send neither header with a dynamic reply.
const app = express().disable("etag").disable("x-powered-by");
const hello = (verb, path) => app[verb.toLowerCase()](path, (_, res) => res.json({ hello: "world" }));

function captures() {
  const find = (req, res, next) => {
    res.locals.post = work.findPost(req.params.user, req.params.post);
    next();
  };
  registerAll(hello, (path) =>
    app.get(path, find, (req, res) => {
      const page = Number(req.query.page ?? 1);
      if (Number.isInteger(page)) res.json(work.paginate(res.locals.post, page));
      else res.sendStatus(400);
    }),
  );
}

const files = () => app.use("/assets", express.static(work.filesDirectory));

const scenarios = {
  hello: () => hello("GET", "/hello"),
  captures,
  missing: captures,
  "small-file": files,
  "large-file": files,
  post: () =>
    app.post("/people", express.json(), ({ body: { name, age } }, res) =>
      typeof name === "string" && Number.isInteger(age) ? res.json({ name, age }) : res.sendStatus(400),
    ),
  async page() {
    const eta = new (await import("eta")).Eta({ views: work.viewsDirectory, cache: true });
    app.use(
      (await import("express-session")).default({ secret: work.secret, resave: false, saveUninitialized: false }),
    );
    app.get("/login", (req, res) => {
      req.session.user = "Ada";
      res.end();
    });
    const step = (fill) => (req, res, next) => {
      fill(res.locals, req);
      next();
    };
    const read = (values, req) => Object.assign(values, { user: req.session.user });
    app.get("/page", ...[read, ...work.pageSteps].map(step), (_, res) => res.send(eta.render("page", res.locals)));
  },
};

await scenarios[work.scenario]();
const server = app.listen(0, "127.0.0.1", () => work.announce(server.address().port));
