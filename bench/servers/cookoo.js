import { command, cookoo, int, serve, text } from "cookoo-ts";
import { PutSession, SendHTML, SendJSON, ServeFiles } from "cookoo-ts/commands";
import { sessions, templates } from "cookoo-ts/datasources";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

const app = cookoo();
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

scenarios[work.scenario]();
work.announce((await serve(app, { port: 0, host: "127.0.0.1" })).port);
