import {
  anything,
  check,
  command,
  explain,
  HttpError,
  int,
  openapi,
  optional,
  provided,
  runCLI,
  text,
} from "cookoo-ts";
import { AddToContext, Resource } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { quietApp } from "../support/app.js";

const Echo = (_cxt, params) => params;
const Note = z.object({ id: z.number() });

describe("Takes", () => {
  test("binds each word to the parameter that its key names", async () => {
    const app = quietApp();
    app.registry
      .Route("POST /:id")
      .Answers(Echo)
      .Takes("path:id query:tag[] header:If-Match", "post:user.email\n search=query:q search=query:s note=post:");
    const json = { user: { email: "a@example.com" } };
    const reply = await testClient(app).post("/7?tag=a&tag=b&s=milk", { json, headers: { "if-match": "v1" } });
    expect(reply.json()).toEqual({
      id: "7",
      tag: ["a", "b"],
      ifMatch: "v1",
      email: "a@example.com",
      search: "milk",
      note: json,
    });
  });

  test("makes the plan that Using and addRoutes make", () => {
    const Find = command({ name: "Find", params: { id: int, db: provided() }, result: Note, fails: [403], run: Echo });
    const views = [
      (registry) =>
        registry
          .Route("GET /:id")
          .Answers(Find, { status: 202 })
          .Using("id")
          .From("path:id query:id")
          .Using("db")
          .From("ds:store"),
      (registry) => registry.Route("GET /:id").Answers(Find, { status: 202 }).Takes("path:id query:id db=ds:store"),
      (registry) =>
        registry.addRoutes({
          name: "GET /:id",
          does: [{ command: Find, answers: { status: 202 }, takes: "path:id query:id db=ds:store" }],
        }),
    ].map((write) => {
      const app = quietApp();
      write(app.registry);
      return [explain(app, "GET /7").runs[0].steps, openapi(app, { title: "", version: "" })];
    });
    expect(views.slice(1)).toEqual([views[0], views[0]]);
    expect(Object.keys(views[0][1].paths["/{id}"].get.responses)).toEqual(["202", "400", "403", "404", "default"]);
  });

  test("a word that names no parameter is an error", () => {
    const app = quietApp();
    app.registry.Route("POST /").Does(Echo).Takes("post:");
    expect(check(app)).toMatchObject([{ severity: "error", message: expect.stringContaining('"name=post:"') }]);
  });
});

describe("Offers", () => {
  const Who = command({ name: "Who", params: { user: optional(text, "nobody") }, run: (_cxt, { user }) => user });

  test("binds the later steps that declare the parameter and leave it unbound, and crosses no Mount", async () => {
    const [app, inner] = [quietApp(), quietApp()];
    app.context.put("user", "ada");
    app.context.put("other", "bob");
    inner.registry.Route("GET /").Answers(Who);
    app.registry.Route("@shared").Answers(Who);
    const group = app.registry.Group().Does(Who, "early").Offers("cxt:user").Mount("/inner", inner);
    group.Route("GET /offered").Answers(Who).Route("GET /bound").Answers(Who).With({ user: "own" });
    group.Route("GET /nearer").Offers("user=cxt:other").Answers(Who).Route("GET /included").Includes("@shared");
    group.Route("GET /plain").Answers(Echo).Route("GET /early").Answers(Echo).Takes("cxt:early");
    const answers = ["/offered", "/bound", "/nearer", "/included", "/inner", "/plain", "/early"].map(async (path) =>
      (await testClient(app).get(path)).json(),
    );
    expect(await Promise.all(answers)).toEqual(["ada", "own", "bob", "ada", "nobody", {}, { early: "nobody" }]);
    expect(explain(app, "GET /nearer").runs[0].steps[1].params).toMatchObject([
      { from: ["cxt:other"], offeredBy: "GET /nearer" },
    ]);
  });

  test("wins over the client under Resource", async () => {
    const app = quietApp();
    Resource(
      app.registry
        .Group()
        .Does(() => "ada", "user")
        .Offers("cxt:user"),
      "/notes",
      { create: Who },
    );
    expect((await testClient(app).post("/notes", { json: { user: "bob" } })).json()).toBe("ada");
  });

  test("of a client's source is an error", () => {
    const app = quietApp();
    app.registry.Group().Offers("query:user").Route("GET /").Answers(Who);
    expect(check(app)).toMatchObject([{ code: "untrusted-param", severity: "error" }]);
  });
});

test.each([
  ["straight", (route) => route.Does(NeedsUser).Takes("post:user")],
  ["through the route's schema", (route) => route.Does(NeedsUser).Using("user", Note).From("post:user")],
  [
    "through the context",
    (route) => route.Does(AddToContext).Using("user", Note).From("post:user").Does(NeedsUser).Takes("cxt:user"),
  ],
])("a client cannot supply a provided parameter %s", async (_, write) => {
  const app = quietApp();
  const client = testClient(app);
  write(app.registry.Route("POST /"));
  expect(check(app)).toMatchObject([{ code: "untrusted-param", severity: "error" }]);
  expect(await client.post("/", { json: { user: { id: 1 } } })).toMatchObject({
    status: 500,
    error: { message: expect.stringContaining("post:user") },
  });
});
const NeedsUser = command({ params: { user: provided() }, run() {} });

describe("Answers", () => {
  test.each([
    ["drops what the schema drops", Note, { id: 1, hash: "x" }, 200, '{"id":1}'],
    ["waits for an async schema", Note.refine(async () => true), { id: 1 }, 200, '{"id":1}'],
    ["sends text as JSON", undefined, "<b>", 200, '"<b>"'],
    ["sends false", anything, false, 200, "false"],
    ["sends a null that the schema takes", Note.nullable(), null, 200, "null"],
    ["has a 404 for no result", Note, undefined, 404, expect.stringContaining("Not Found")],
    ["has a 404 for null", Note, null, 404, expect.stringContaining("Not Found")],
    ["has a 204 where the schema needs none", Note.optional(), undefined, 204, ""],
    ["has a 204 with no schema", undefined, undefined, 204, ""],
    ["fails with a returned HttpError", Note, new HttpError(403), 403, expect.stringContaining("Forbidden")],
    ["fails with a returned Error", undefined, new Error("secret"), 500, expect.not.stringContaining("secret")],
  ])("%s", async (_, result, value, status, text) => {
    const app = quietApp();
    app.registry.Route("GET /").Answers(command({ params: {}, result, run: async () => value }));
    expect(await testClient(app).get("/")).toMatchObject({ status, text });
  });

  test("a result that the schema refuses is a 500, whose log names the field and the route's line", async () => {
    const app = quietApp();
    app.registry.Route("GET /").Answers(command({ params: {}, result: z.array(Note), run: () => [{ id: "x" }] }));
    expect((await testClient(app).get("/")).status).toBe(500);
    expect(app.logs).toMatchObject([
      { message: expect.stringContaining('"0.id"'), at: expect.stringMatching(/short-form\.test\.ts:\d+$/) },
    ]);
  });

  test("keeps an error route's status, and a job's answer stays in its context", async () => {
    const app = quietApp();
    app.registry
      .Route("@job")
      .Answers(() => "inner")
      .Route("@409")
      .Answers(Echo)
      .Takes("cxt:message");
    app.registry.Route("GET /").Does(async (cxt) => {
      const own = cxt.child();
      await app.router.handleRequest("@job", own);
      cxt.put("message", own.get("answer"));
      return new HttpError(409);
    });
    expect(await testClient(app).get("/")).toMatchObject({ status: 409, text: '{"message":"inner"}' });
  });

  test("a later answer replaces an empty one, and a terminal prints none whose commit fails", async () => {
    const app = quietApp();
    app.registry
      .Route("GET /")
      .Answers(() => undefined)
      .Answers(() => 1);
    app.registry
      .Route("save")
      .Answers(() => "saved")
      .Does((cxt) => cxt.onCommit(() => Promise.reject(new Error("No."))));
    expect(await testClient(app).get("/")).toMatchObject({ status: 200, text: "1" });
    const written = [];
    const code = await runCLI(app, { args: ["save"], stdout: { write: (chunk) => written.push(chunk) } });
    expect([code, written]).toEqual([1, []]);
  });

  test("prints on a terminal", async () => {
    const app = quietApp();
    app.registry
      .Route("show")
      .Answers(command({ params: { id: int }, result: Note, run: (_cxt, { id }) => ({ id, hash: "x" }) }))
      .Takes("flag:id");
    let printed = "";
    const code = await runCLI(app, { args: ["show", "--id", "7"], stdout: { write: (chunk) => (printed += chunk) } });
    expect([code, JSON.parse(printed)]).toEqual([0, { id: 7 }]);
  });
});
