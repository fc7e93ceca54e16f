import { Validator } from "@seriousme/openapi-schema-validator";
import { anything, boolean, check, command, cookoo, date, int, list, openapi, optional, text } from "cookoo-ts";
import {
  AddToContext,
  BearerAuth,
  Flush,
  ForwardTo,
  LoadUser,
  Redirect,
  RequireUser,
  Resource,
  SendJSON,
  Validate,
} from "cookoo-ts/commands";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";

const taking = (params, more = {}) => command({ params, run() {}, ...more });
const securing = (security, params = {}) => taking(params, { effects: () => ({ security, fails: [401] }) });
const answer = (route, result) => route.Does(taking({}, { result }), "r").Does(SendJSON).Using("content").From("r");
const jsonOf = ({ content }) => content["application/json"].schema;

/** The document of some routes, once an outside validator has accepted it. */
async function described(define) {
  const app = cookoo();
  define(app.registry);
  const document = openapi(app, { title: "Test", version: "1" });
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  return document;
}

test("takes parameters from From and the schemas", async () => {
  const Find = taking({ id: int, q: text, page: optional(int, 1), tags: list(text), lang: text, token: text });
  const { paths } = await described((r) =>
    r.addRoutes({
      name: "GET /notes/:id",
      help: "Finds\nSlowly.",
      does: [
        {
          command: Find,
          using: {
            id: { from: "path:id" },
            q: { from: "query:q flag:q", schema: z.string().min(2).describe("Words") },
            page: { from: "query:page", default: 2 },
            tags: { from: "query:tag[]" },
            lang: { from: "header:X-Lang cookie:lang" },
            token: { from: "query:token", default: "hunter2" },
          },
        },
      ],
    }),
  );
  const string = { type: "string" };
  expect(paths["/notes/{id}"].get).toMatchObject({
    operationId: "getNotesById",
    summary: "Finds",
    description: "Slowly.",
  });
  expect(paths["/notes/{id}"].get.parameters).toEqual([
    { name: "id", in: "path", required: true, schema: { type: "integer" } },
    { name: "q", in: "query", required: true, description: "Words", schema: { type: "string", minLength: 2 } },
    { name: "page", in: "query", required: false, schema: { type: "integer", default: 2 } },
    { name: "tag", in: "query", required: true, schema: { type: "array", items: string } },
    { name: "x-lang", in: "header", required: false, schema: string },
    { name: "lang", in: "cookie", required: false, schema: string },
    { name: "token", in: "query", required: false, schema: string },
  ]);
});

test("follows values through @before, AddToContext and reroutes, and spreads a whole query", async () => {
  const { paths } = await described((r) => {
    r.Route("@before").Does(AddToContext).Using("n").From("query:n");
    r.Route("GET /").Does(ForwardTo).With({ route: "@page" });
    const page = r
      .Route("@page")
      .Does(taking({ n: int }))
      .Using("n")
      .From("cxt:n");
    answer(
      page
        .Does(taking({ all: z.object({ s: z.string().optional() }) }))
        .Using("all")
        .From("query:"),
      int,
    );
  });
  expect(paths["/"].get.parameters).toEqual([
    { name: "n", in: "query", required: true, schema: { type: "integer" } },
    { name: "s", in: "query", required: false, schema: { type: "string" } },
  ]);
  expect(jsonOf(paths["/"].get.responses[200])).toEqual({ type: "integer" });
});

test("describes fields, whole bodies, uploads and raw bodies", async () => {
  const { paths } = await described((r) => {
    const fields = r.Route("* /fields").Does(taking({ title: text, done: optional(boolean, false) }));
    fields.Using("title").From("post:title").Using("done").From("post:done");
    r.Route("POST /whole")
      .Does(taking({ b: z.object({ n: z.number() }) }))
      .Using("b")
      .From("post:");
    r.Route("POST /upload")
      .Does(taking({ f: anything, t: text }))
      .Using("f")
      .From("file:f[]")
      .Using("t")
      .From("post:t");
    r.Route("PUT /raw")
      .Does(() => {})
      .Using("b")
      .From("body:bytes");
  });
  const schema = {
    type: "object",
    properties: { title: { type: "string" }, done: { type: "boolean", default: false } },
    required: ["title"],
  };
  expect(paths["/fields"].post.requestBody).toEqual({
    required: true,
    content: { "application/json": { schema }, "application/x-www-form-urlencoded": { schema } },
  });
  expect(paths["/fields"].get.requestBody).toBeUndefined();
  expect(Object.keys(paths["/whole"].post.requestBody.content)).toEqual(["application/json"]);
  expect(paths["/upload"].post.requestBody.content["multipart/form-data"].schema.properties.f).toEqual({
    type: "array",
    items: { type: "string", format: "binary" },
  });
  expect(Object.keys(paths["/raw"].put.requestBody.content)).toEqual(["application/octet-stream"]);
});

test("lists replies and failures, an error route's too", async () => {
  const { paths } = await described((r) => {
    const load = r.Route("POST /a").Does(taking({ d: date }, { effects: () => ({ fails: [404] }) }));
    answer(load.Using("d").From("query:d"), z.object({ at: z.date() })).With({ responseCode: 201 });
    r.Route("GET /old")
      .Does(Redirect)
      .With({ to: "/a" })
      .Route("GET /none")
      .Route("GET /plain")
      .Does(() => {});
    r.Route("@404").Does(Flush).With({ contentType: "text/html" });
  });
  const { responses } = paths["/a"].post;
  expect(Object.keys(responses)).toEqual(["201", "400", "404", "default"]);
  expect(jsonOf(responses[201]).properties.at).toEqual({ type: "string", format: "date-time" });
  expect([400, 404].map((status) => Object.keys(responses[status].content))).toEqual([
    ["application/problem+json"],
    ["text/html"],
  ]);
  expect(["/old", "/none", "/plain"].map((path) => Object.keys(paths[path].get.responses)[0])).toEqual([
    "302",
    "204",
    "2XX",
  ]);
});

test("turns every kind of pattern into paths, each with its own operationId", async () => {
  const { paths } = await described((r) => {
    r.Route("P* /a")
      .Named("change")
      .Route("GET /p/{page?}")
      .Route("GET /f/{name}.{ext:md|txt}")
      .Route("GET /t/{rest...}");
    r.Route("GET /n/{id:int}").Named("note").Route("DELETE /n/:key").Route("GET /s/*/v[0-9]").Route("GET /menü");
    r.Route("GET /a-b").Route("GET /a_b").Route("PROPFIND /dav").Route("migrate").Route("**");
  });
  const ids = Object.entries(paths).map(([path, item]) =>
    [path, ...Object.values(item).map((each) => each.operationId)].join(" "),
  );
  expect(ids).toEqual([
    "/a postChange putChange patchChange",
    "/p getP",
    "/p/{page} getPByPage",
    "/f/{name}.{ext} getFByNameByExt",
    "/t/{rest} getTByRest",
    "/n/{id} note deleteNById",
    "/s/{segment1}/{segment2} getSBySegment1BySegment2",
    "/men%C3%BC getMenü",
    "/a-b getAB",
    "/a_b getAB2",
  ]);
  expect(paths["/f/{name}.{ext}"].get.parameters[1].schema.pattern).toBe("^(?:md|txt)$");
  expect(paths["/n/{id}"].delete.parameters[0].name).toBe("id");
});

test("hoists definitions, keeps apart two of one name, and bears a schema that it cannot convert", async () => {
  const Tree = z.object({
    get kids() {
      return z.array(Tree);
    },
    default: z.string(),
  });
  const holding = (member) => z.object({ item: z.object({ member }).meta({ id: "Item" }) });
  const { paths, components } = await described((r) => {
    answer(r.Route("GET /trees"), list(Tree));
    const item = holding(z.string());
    for (const [index, schema] of [item, item, holding(z.number())].entries()) answer(r.Route(`GET /${index}`), schema);
    answer(r.Route("GET /valibot"), v.string());
  });
  const result = (path) => jsonOf(paths[path].get.responses[200]);
  const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
  expect([result("/trees").items, components.schemas.Schema.properties.kids.items]).toEqual([
    ref("Schema"),
    ref("Schema"),
  ]);
  expect(["/0", "/1", "/2"].map((path) => result(path).properties.item)).toEqual(["Item", "Item", "Item2"].map(ref));
  expect(result("/valibot")).toEqual({});
});

test("combines the security schemes of a route's steps", async () => {
  const basic = { name: "basic", scheme: { type: "http", scheme: "basic" } };
  const Key = securing({ name: "key", scheme: { type: "apiKey" }, param: "key" }, { key: text });
  const { paths, components } = await described((r) => {
    r.Route("GET /maybe").Does(securing({ ...basic, optional: true }));
    r.Route("GET /both").Does(securing(basic)).Does(Key).Using("key").From("header:x-key query:k");
  });
  expect(paths["/maybe"].get.security).toEqual([{ basic: [] }, {}]);
  expect(paths["/both"].get.security).toEqual([
    { basic: [], key: [] },
    { basic: [], key2: [] },
  ]);
  expect(paths["/both"].get.parameters).toBeUndefined();
  expect(components.securitySchemes.key2).toEqual({ type: "apiKey", in: "query", name: "k" });
});

test("describes a Resource by its commands, and leaves out what Without takes away", async () => {
  const note = z.object({ id: z.number(), title: z.string() });
  const Guard = command({
    params: {},
    puts: ["user"],
    effects: () => ({ security: { name: "key", scheme: { type: "http", scheme: "bearer" } }, fails: [401] }),
    run() {},
  });
  const commands = {
    list: taking({ tags: optional(list(text)) }, { result: z.array(note) }),
    create: taking({ title: text, user: anything }, { result: note }),
    read: taking({ id: int }, { result: note }),
    delete: taking({ id: int }),
  };
  const define = (r) => {
    const api = r.Group("/api").Does(Guard);
    Resource(api, "/notes", commands, { named: "notes", from: { user: "cxt:user" } });
    answer(api.Route("GET /status").Without(Guard), z.string());
    Resource(api.Group("/open").Without(), "/notes", { read: commands.read });
  };
  const app = cookoo();
  define(app.registry);
  expect(check(app)).toEqual([]);

  const { paths } = await described(define);
  const { get: all, post: create } = paths["/api/notes"];
  const { get: read, delete: remove } = paths["/api/notes/{id}"];
  const shape = { type: "object", properties: { id: { type: "number" }, title: { type: "string" } } };
  expect(jsonOf(all.responses[200])).toMatchObject({ type: "array", items: shape });
  expect(jsonOf(create.responses[201])).toMatchObject(shape);
  expect(jsonOf(read.responses[200])).toMatchObject(shape);
  expect(all.parameters).toMatchObject([{ name: "tags", in: "query", schema: { type: "array" } }]);
  expect(Object.keys(jsonOf(create.requestBody).properties)).toEqual(["title"]);
  expect(read.parameters).toEqual([{ name: "id", in: "path", required: true, schema: { type: "integer" } }]);
  expect(Object.keys(remove.responses)).toEqual(["204", "400", "401", "404", "default"]);
  expect(read.security).toEqual([{ key: [] }]);
  for (const { get } of [paths["/api/status"], paths["/api/open/notes/{id}"]]) {
    expect(get.security).toBeUndefined();
    expect(get.responses).not.toHaveProperty("401");
  }
});

test("describes the fields that Validate checks", async () => {
  const { paths } = await described((r) => {
    const validate = (name, schema, from) => r.Route(name).Does(Validate).With({ schema }).Using("values").From(from);
    validate("POST /fields", { name: z.string().min(2), age: optional(int) }, "post:");
    validate("POST /object", z.object({ age: z.int().min(0).max(9) }), "post:");
    validate("GET /search", { q: text, page: optional(int) }, "query:");
  });
  const schema = {
    type: "object",
    properties: { name: { type: "string", minLength: 2 }, age: { type: "integer" } },
    required: ["name"],
  };
  expect(paths["/fields"].post.requestBody.content).toEqual({
    "application/json": { schema },
    "application/x-www-form-urlencoded": { schema },
  });
  expect(paths["/object"].post.requestBody.content).toEqual({
    "application/json": {
      schema: { type: "object", properties: { age: { type: "integer", minimum: 0, maximum: 9 } }, required: ["age"] },
    },
  });
  expect(paths["/search"].get.parameters).toEqual([
    { name: "q", in: "query", required: true, schema: { type: "string" } },
    { name: "page", in: "query", required: false, schema: { type: "integer" } },
  ]);
  // Validate never fails the route.
  expect(paths["/search"].get.responses).not.toHaveProperty("400");
});

test("a guard's redirect does not hide the success, and a session counts only where one is read", async () => {
  const { paths } = await described((r) => {
    r.Route("DELETE /page").Does(LoadUser).Does(RequireUser).With({ redirectTo: "/in" });
    r.Route("DELETE /api").Does(BearerAuth).With({ required: false }).Does(RequireUser);
  });
  expect(Object.keys(paths["/page"].delete.responses)).toEqual(["204", "303", "default"]);
  expect(paths["/page"].delete.security).toEqual([{ session: [] }]);
  expect(paths["/api"].delete.security).toEqual([{ bearerAuth: [] }]);
});

test("effects see a constant whose schema is a library's", async () => {
  const Answer = taking({ status: z.int() }, { effects: ({ status }) => ({ reply: { status } }) });
  const { paths } = await described((r) => r.Route("POST /").Does(Answer).With({ status: 201 }));
  expect(Object.keys(paths["/"].post.responses)).toEqual(["201", "default"]);
});

test("publishes no default of a member that is named like a credential", async () => {
  const schema = z.object({ token: z.string().default("S3CRET"), sort: z.string().default("newest") });
  const document = await described((r) =>
    r
      .Route("POST /")
      .Does(taking({ all: schema }))
      .Using("all")
      .From("query: post:"),
  );
  expect(JSON.stringify(document)).toContain("newest");
  expect(JSON.stringify(document)).not.toContain("S3CRET");
});
