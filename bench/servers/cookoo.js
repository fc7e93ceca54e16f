import { command, cookoo, createFetchHandler, int, serve, text } from "cookoo-ts";
import { AccessLog, Cors, PutSession, RateLimit, RequestId, SecureHeaders, SendHTML, SendJSON, ServeFiles } from "cookoo-ts/commands";
import { sessions, templates } from "cookoo-ts/datasources";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

// Only the scenarios that need pino and Zod load them.
const production = () => import("./production.js");

const app = cookoo(work.scenario === "stack" ? { log: (await production()).logger() } : {});
const { registry } = app;

const Hello = () => ({ hello: "world" });
const FindPost = command({ params: { user: text, post: text }, run: (_, { user, post }) => work.findPost(user, post) });
const AddPerson = command({ params: { name: text, age: int }, run: (_, { name, age }) => ({ name, age }) });

const hello = (name) => registry.Route(name).Does(Hello, "out").Does(SendJSON).Using("content").From("cxt:out");
const files = () => registry.Route("GET /assets/**").Does(ServeFiles).With({ directory: work.filesDirectory, removePrefix: "/assets" });

const captures = () =>
  registerAll(
    (verb, path) => hello(`${verb} ${path}`),
    (path) =>
      registry.Route(`GET ${path}`)
        .Does(FindPost, "post")
          .Using("user").From("path:user")
          .Using("post").From("path:post")
        .Does((_, { post, page }) => work.paginate(post, page), "out")
          .Using("post").From("cxt:post")
          .Using("page", int).From("query:page").WithDefault(1)
        .Does(SendJSON).Using("content").From("cxt:out"),
  );

async function row(address) {
  const [shared, { database, QueryRow }] = [await production(), await import("cookoo-ts/sql")];
  app.context.addDatasource("db", database(shared[address]));
  registry.Route("GET /notes/:id")
    .Does(QueryRow, "note").With({ sql: shared.oneRow(":id") }).Using("id", int).From("path:id")
    .Does(SendJSON).Using("content").From("cxt:note");
}

const scenarios = {
  hello: () => hello("GET /hello"),
  captures,
  missing: captures,
  "small-file": files,
  "large-file": files,
  post: () =>
    registry.Route("POST /people")
      .Does(AddPerson, "out")
        .Using("name").From("post:name")
        .Using("age").From("post:age")
      .Does(SendJSON).Using("content").From("cxt:out"),
  async "zod-result"() {
    const { findNote, Id, Note } = await production();
    const FindNote = command({ params: { id: Id }, result: Note, run: (_, { id }) => findNote(id) });
    registry.Route("GET /notes/:id").Answers(FindNote).Takes("path:id");
  },
  async stack() {
    const [{ addNote, NewNote, requestLimit }, { VerifyJWT }] = [await production(), await import("cookoo-ts/jwt")];
    registry
      .Route("@before")
        .Does(RequestId)
        .Does(AccessLog)
        .Does(SecureHeaders)
        .Does(Cors).With({ origins: [work.origin] })
      .Route("POST /notes")
        .Does(RateLimit).With({ limit: requestLimit, seconds: 60 })
        .Does(VerifyJWT).With({ secret: work.secret })
        .Does((_, { user, note }) => addNote(user.id, note), "out")
          .Using("user").From("cxt:user")
          .Using("note", NewNote).From("post:")
        .Does(SendJSON).Using("content").From("cxt:out");
  },
  "sqlite-row": () => row("sqliteFile"),
  "postgres-row": () => row("postgresUrl"),
  async "sqlite-rows"() {
    const [{ fiftyRows, sqliteFile }, { database, Query }] = [await production(), await import("cookoo-ts/sql")];
    app.context.addDatasource("db", database(sqliteFile));
    registry.Route("GET /notes")
      .Does(Query, "notes").With({ sql: fiftyRows(":after") }).Using("after", int).From("query:after")
      .Does(SendJSON).Using("content").From("cxt:notes");
  },
  page() {
    app.context.addDatasource("session", sessions({ secret: work.secret }));
    registry
      .Route("GET /login")
        .Does(PutSession).With({ user: "Ada" })
      .Route("GET /page")
        .Does((_, { user }) => user, "user").Using("user").From("session:user")
        .Does(work.loadMenu, "menu")
        .Does((_, { user }) => work.loadItems(user), "items").Using("user").From("cxt:user")
        .Does((_, { items }) => work.sum(items), "total").Using("items").From("cxt:items")
        .Does((_, { user }) => work.titleFor(user), "title").Using("user").From("cxt:user")
        .Does(SendHTML).With({ template: templates({ directory: work.viewsDirectory }), templateName: "page" });
  },
};

await scenarios[work.scenario]();
const server = globalThis.Bun
  ? Bun.serve({ fetch: createFetchHandler(app), port: 0, hostname: "127.0.0.1" })
  : await serve(app, { port: 0, host: "127.0.0.1" });
work.announce(server.port);
