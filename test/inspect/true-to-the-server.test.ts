import { addCodec, check, command, explain, int, list, openapi, Reroute, RouteError, text } from "cookoo-ts";
import {
  AddToContext,
  Cors,
  Flush,
  MethodOverride,
  Redirect,
  Resource,
  Respond,
  SendJSON,
  ServerInfo,
} from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { quietApp } from "../support/app.js";

const Note = z.object({ title: z.string() });
const FindNote = command({ name: "FindNote", params: {}, result: Note, run: () => ({ title: "Milk" }) });
const send = (at, from, schema?) => at.Does(SendJSON).Using("content", schema).From(from);
const source = (value) => ({ value: () => value });

function made(define) {
  const app = quietApp();
  define(app.registry, app);
  return app;
}

const withDb = (define) => made((r, app) => [app.context.addDatasource("db", source("inner")), define(r)]);

describe("check", () => {
  test.each([
    [
      "a key that is set before a plain function reroutes",
      (r) => {
        r.Route("POST /form")
          .Does(AddToContext)
          .With({ notice: "Again" })
          .Does(() => new Reroute("GET /form"));
        send(r.Route("GET /form"), "cxt:notice").WithDefault("");
      },
    ],
    [
      "an OPTIONS route with the same constraint",
      (r) => {
        r.Route("GET /{code:[X-Z]{3}}").Does(AddToContext).With({ origins: "*" }).Does(Cors).Takes("cxt:origins");
        r.Route("OPTIONS /{code:[X-Z]{3}}").Does(Cors).With({ origins: "*" });
      },
    ],
    [
      "a schema that splits one value into a list",
      (r) =>
        send(
          r.Route("GET /"),
          "query:ids",
          z.preprocess((all) => all?.split(","), z.array(z.string())),
        ),
    ],
    ["a Resource under a constraint with braces", (r) => Resource(r, "/{team:\\p{L}+}/notes", { list: () => [] })],
    ["a rare verb", (r) => r.Route("PROPFIND /notes")],
    [
      "a mounted app's own datasource",
      (r) =>
        r.Mount(
          "/in",
          withDb((i) => send(i.Route("GET /"), "db:name")),
        ),
    ],
  ])("finds nothing wrong with %s", (_, define) => expect(check(made(define))).toEqual([]));

  test.each([
    ["missing-verb", 'write "**"', (r) => r.Route("GET /").Route("*")],
    ["missing-verb", '"DELETE /notes"?', (r) => r.Route("DELTE /notes")],
    [
      "unknown-source",
      'no datasource "features"',
      (r) => {
        const Undeclared = command({ params: {}, run: () => 'cxt.addDatasource("features", {})' });
        send(r.Route("GET /").Does(Undeclared), "features:beta");
      },
    ],
    [
      "unknown-source",
      "the Provides of @startup holds only",
      (r) => send(r.Route("@startup").Provides("db", source("a")).Route("GET /"), "db:name"),
    ],
    [
      "out-of-scope",
      "was added after its app was mounted at /blog",
      (r) => {
        const blog = quietApp();
        r.Mount("/blog", blog);
        blog.registry.Route("GET /late");
      },
    ],
    [
      "out-of-scope",
      "matches only where that route's When holds",
      (r) => r.Route("GET /a").When(Boolean).Route("GET /b").Includes("GET /a"),
    ],
    [
      "out-of-scope",
      "which only the mounted app has",
      (r) =>
        send(r.Group(), "db:name").Mount(
          "/in",
          withDb((i) => i.Route("GET /")),
        ),
    ],
    [
      "out-of-scope",
      "a Provides around the Mount replaces",
      (r) =>
        r
          .Group()
          .Provides("db", source("outer"))
          .Mount(
            "/in",
            withDb((i) => send(i.Route("GET /"), "db:name")),
          ),
    ],
    [
      "out-of-scope",
      "not from the Provides of @before",
      (r, app) => {
        app.context.addDatasource("db", source("app"));
        send(r.Route("@before").Provides("db", source("before")).Route("GET /"), "db:name");
      },
    ],
  ])("reports %s: %s", (code, words, define) => {
    expect(check(made(define))).toMatchObject([{ code, message: expect.stringContaining(words) }]);
  });

  test("a key of Resource's `from` that no command declares is named", () => {
    const create = command({ name: "AddNote", params: { owner: text }, run: (_, note) => note });
    const refusal = () => {
      const [first] = check(made((r) => Resource(r, "/notes", { create }, { from: { onwer: "env:USER" } })));
      throw new Error(first?.message);
    };
    expect(refusal).toThrow("onwer");
  });
});

describe("explain", () => {
  test("says that @before may override the method", () => {
    const app = made((r) => r.Route("@before").Does(MethodOverride).Route("DELETE /notes/:id"));
    expect(explain(app, "POST /notes/7?_method=DELETE").verdict).toContain("MethodOverride in @before may first");
  });

  test.each(["n=1&n=2", "n[]=1&n[]=2"])("shows a list as the step gets it: %s", async (query) => {
    const app = made((r) => send(r.Route("GET /"), "query:n", list(int)));
    expect((await testClient(app).get(`/?${query}`)).json()).toEqual([1, 2]);
    expect(explain(app, `GET /?${query}`).runs[0].steps[0].params[0].note).toBe("[1, 2]");
  });

  test("asks an app's own resolver for GET after HEAD, as the server does", async () => {
    const app = made((r) => r.Route("home").Does(Flush).With({ content: "Welcome" }));
    app.router.setRequestResolver({
      resolve(name) {
        if (name !== "GET /") throw new RouteError(`No route matches "${name}".`);
        return "home";
      },
    });
    expect([(await testClient(app).head("/")).status, explain(app, "HEAD /").route]).toEqual([200, "home"]);
  });

  test.each(["pwd", "otp", "csrf", "signature", "salt"])(
    "hides %s, as ServerInfo and the debug page do",
    async (name) => {
      const app = made((r) => {
        r.Route("GET /info").Does(ServerInfo);
        r.Route("GET /fail")
          .Does(() => new Error("It broke."))
          .With({ [name]: ["tange", "rine"].join("") });
      });
      const client = testClient(app, { debug: true });
      const page = await client.get("/fail", { headers: { accept: "text/html" } });
      const views = [
        (await client.get(`/info?${name}=tangerine`)).text,
        page.text,
        JSON.stringify(explain(app, "/fail")),
      ];
      for (const view of views) expect([view.includes(name), view.includes("tangerine")]).toEqual([true, false]);
    },
  );
});

describe("OpenAPI", () => {
  const operationOf = (define) => {
    const [item] = Object.values(openapi(made(define), { title: "Test", version: "1" }).paths);
    return Object.values(item)[0];
  };
  const statusesOf = (define) => Object.keys(operationOf(define).responses).sort();
  const contentOf = (define) => operationOf(define).responses[200].content;

  test("gives a class the pattern that the route has", () => {
    const pattern = new RegExp(operationOf((r) => r.Route("GET /index/[a-z]")).parameters[0].schema.pattern, "u");
    expect(["q", "Q", "qq"].map((each) => pattern.test(each))).toEqual([true, false, false]);
  });

  test("spells an object in the query string with brackets", async () => {
    const define = (r) => send(r.Route("GET /"), "query:note", Note);
    expect(operationOf(define).parameters).toMatchObject([{ name: "note", style: "deepObject", explode: true }]);
    expect((await testClient(made(define)).get("/?note[title]=Milk")).json()).toEqual({ title: "Milk" });
  });

  test("gives a range for a status that comes from a source", () => {
    const late = (at) => at.Using("responseCode").From("env:STATUS");
    expect(statusesOf((r) => late(r.Route("GET /").Does(SendJSON)))).toEqual(["2XX", "default"]);
    expect(statusesOf((r) => late(r.Route("GET /").Does(Redirect).With({ to: "/a" })))).toEqual(["3XX", "default"]);
  });

  test("lists the 503 of an included route's timeout", () => {
    const define = (r) =>
      r.Route("@slow").Limits({ timeoutSeconds: 1 }).Does(FindNote).Route("GET /").Includes("@slow");
    expect(statusesOf(define)).toContain("503");
  });

  test("has each type that Respond offers, with its envelope", () => {
    const respond = (constants) => (r) =>
      r.Route("GET /").Does(FindNote, "content").Does(Respond).Takes("cxt:content").With(constants);
    const types = ["application/json", "text/plain"];
    expect(Object.keys(contentOf(respond({ types })))).toEqual(types);
    expect(contentOf(respond({ envelope: "data" }))["application/json"].schema.properties.data.required).toEqual([
      "title",
    ]);
  });

  test("takes the content's schema from the last step that puts it", () => {
    const Count = command({ params: {}, puts: { note: int }, run: (cxt) => cxt.put("note", 1) });
    const content = contentOf((r) => send(r.Route("GET /").Does(FindNote, "note").Does(Count), "cxt:note"));
    expect(content["application/json"].schema).toEqual({ type: "integer" });
  });

  test("asks for no body where the app's own source has a built-in one's name", () => {
    const define = (r) => send(r.Route("POST /").Provides("file", source("terms")), "file:terms", text);
    expect(operationOf(define).requestBody).toBeUndefined();
  });

  test("lists the codecs of a mounted app", () => {
    const inner = made((r, { context }) => {
      addCodec(context, { type: "text/csv", decode: () => ({}) });
      send(r.Route("POST /"), "post:title", text);
    });
    expect(Object.keys(operationOf((r) => r.Mount("/in", inner)).requestBody.content)).toContain("text/csv");
  });
});
