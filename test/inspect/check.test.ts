import {
  anything,
  check,
  command,
  cookoo,
  int,
  list,
  localPath,
  oneOf,
  optional,
  text,
  URIPathResolver,
} from "cookoo-ts";
import { AddToContext, Flush, ForwardTo, Redirect } from "cookoo-ts/commands";
import { describe, expect, test } from "vitest";
import { z } from "zod";

const Greet = command({ name: "Greet", params: { name: text, times: optional(int) }, run: (_, { name }) => name });
const Make = command({ name: "Make", params: {}, run: () => "made" });
const Login = command({ name: "Login", params: {}, puts: ["user"], run: (cxt) => cxt.put("user", "ada") });
const greet = (route, from) => route.Does(Greet, "greeting").Using("name").From(from);
const forward = (route, to) => route.Does(ForwardTo).With({ route: to });
const pass = (route, schema) => route.Does(AddToContext).Using("next", schema).From("query:next");
const leave = (route) => route.Does(Redirect).Using("to").From("cxt:next");

function findings(define) {
  const app = cookoo();
  define(app.registry, app);
  return check(app);
}

function inner(define) {
  const app = cookoo();
  define(app.registry, app);
  return app;
}

test("a finding has a code, a severity, a route and a message, and errors come first", () => {
  expect(
    findings((r) => {
      r.Route("/early");
      r.Route("GET /hello").Does(Greet, "greeting").With({ name: "a", nmae: "b" });
    }),
  ).toEqual([
    {
      code: "unknown-param",
      severity: "error",
      route: "GET /hello",
      location: expect.stringMatching(/^test\/inspect\/check\.test\.ts:\d+$/),
      message: 'GET /hello, step 1 (greeting): Greet has no parameter "nmae". Did you mean "name"?',
    },
    expect.objectContaining({ code: "missing-verb", severity: "warning", route: "/early" }),
  ]);
});

const MISTAKES = {
  "unbound-param": [
    ['Add Using("name").From(...)', (r) => r.Route("GET /").Does(Greet)],
    ['Using("name") gives it no value', (r) => r.Route("GET /").Does(Greet).Using("name")],
    ["its constant is undefined", (r) => r.Route("GET /").Does(Greet).With({ name: undefined })],
    [
      "@404, step 1",
      (r) =>
        r.Mount(
          "/in",
          inner((i) => i.Route("GET /").Route("@404").Does(Greet)),
        ),
    ],
  ],
  "unknown-param": [
    ['It takes "name" and "times"', (r) => r.Route("GET /").Does(Greet).With({ name: "a", colour: 1 })],
    ["GET /g/a, step 1", (r) => r.Group("/g").Does(Make).With({ x: 1 }).Route("GET /a").Route("GET /b")],
  ],
  "invalid-definition": [
    ["comes before any Using", (r) => r.Route("GET /").Does(Make).From("query:a")],
    ["not undefined. Check its import", (r) => r.Route("GET /").Does(undefined)],
    ['constant "x": "times" must be a whole', (r) => r.Route("GET /").Does(Greet).With({ name: "a", times: "x" })],
    ["refuses the default 3", (r) => greet(r.Route("GET /"), "query:name").WithDefault(3)],
    ["Add Named", (r) => r.Route("GET /").When(Boolean).Named("a").Route("GET /")],
    ["cannot be async", (r) => r.Route("GET /").When(async () => true)],
    [
      "refuses the constant (hidden)",
      (r) =>
        r
          .Route("GET /")
          .Does(command({ params: { secret: z.string().min(9) }, run() {} }))
          .With({ secret: "abc" }),
    ],
  ],
  "untrusted-param": [
    ['Using("to", localPath)', (r) => r.Route("GET /").Does(Redirect).Using("to").From("query:next")],
    ["from header:x", (r) => r.Route("GET /").Does(Redirect).Using("to", text).From("env:TO header:x")],
    ["query:next, which step 1 puts", (r) => leave(pass(r.Route("GET /")))],
    ["which @before, step 1", (r) => leave(pass(r.Route("@before")).Route("GET /"))],
    ["which GET /, step 1", (r) => leave(forward(pass(r.Route("GET /")), "@leave").Route("@leave"))],
    ["@error, step 1", (r) => leave(pass(r.Route("GET /")).Route("@error"))],
    [
      "query:next",
      (r) => pass(r.Route("GET /")).Does(AddToContext).Using("b").From("next").Does(Redirect).Using("to").From("b"),
    ],
    [
      "from mine:x",
      (r) =>
        r
          .Route("GET /")
          .Provides("mine", { suppliedBy: "client", value() {} })
          .Does(Redirect)
          .Using("to")
          .From("mine:x"),
    ],
  ],
  "unknown-capture": [
    ['Did you mean "path:id"?', (r) => greet(r.Route("GET /a/:id"), "path:name")],
    ["no segment 2", (r) => greet(r.Route("GET /a/b"), "path:2")],
    ["has no tail", (r) => greet(r.Route("GET /a"), "path:**")],
    ["no pattern has matched yet", (r) => greet(r.Route("@before"), "path:id")],
    [
      "GET /b, step 1",
      (r) => greet(r.Route("@load"), "path:id").Route("GET /a/:id").Includes("@load").Route("GET /b").Includes("@load"),
    ],
    ["The same goes for GET /g/b.", (r) => greet(r.Group("/g"), "path:id").Route("GET /a").Route("GET /b")],
    ["GET /b, step 1", (r) => greet(forward(r.Route("GET /a/:id"), "GET /b?x").Route("GET /b"), "path:id")],
    [
      "no segment 1",
      (r) =>
        r.Mount(
          "/in",
          inner((i) => greet(i.Route("GET /a"), "path:1")),
        ),
    ],
  ],
  "unknown-source": [
    ['Did you mean "query:name"?', (r) => greet(r.Route("GET /"), "qeury:name")],
    [
      'Did you mean "query:name"?',
      (r) =>
        greet(
          r.Route("GET /").Does(() => {}),
          "qeury:name",
        ),
    ],
    ["sessions({ secret })", (r) => greet(r.Route("GET /"), "session:name")],
    ['no datasource "db"', (r) => greet(r.Route("GET /"), "ds:db")],
    ['write "ds:db"', (r) => greet(r.Route("GET /").Provides("db", {}), "db:x")],
    ['For the parsed body, write "post:"', (r) => greet(r.Route("GET /"), "body:json")],
  ],
  "unset-context-key": [
    ['Did you mean "cxt:user"?', (r) => greet(r.Route("GET /").Does(Login), "cxt:usr")],
    ["set only later, by step 2", (r) => greet(r.Route("GET /"), "cxt:x").Does(Make, "x")],
    ['Did you mean "path:id"?', (r) => greet(r.Route("GET /:id"), "id")],
    ["GET /b, step 1", (r) => greet(r.Route("GET /a").Does(Make, "x").Route("GET /b"), "cxt:x")],
    ["@404, step 1", (r) => greet(r.Route("GET /a").Route("@404"), "cxt:x")],
    ["greet, step 1", (r) => greet(r.Route("greet"), "flag:name cxt:name")],
    ["job, step 2", (r) => greet(r.Route("job").Does(Login), "cxt:usr")],
  ],
  "unknown-route": [
    ['Did you mean "GET /notes"?', (r) => forward(r.Route("GET /notes").Route("GET /"), "GET /ntoes")],
    ['Did you mean "GET /notes"?', (r) => forward(r.Route("GET /notes").Route("GET /"), "/notes")],
  ],
  "missing-verb": [
    ['Did you mean "GET /a"', (r) => r.Route("/a")],
    ['Did you mean "GET /a"', (r) => r.Route("get /a")],
    ['Did you mean "GET /a"', (r) => r.Route("GET a")],
    ["a route for each verb", (r) => r.Route("GET|POST /a")],
  ],
};

describe.each(Object.entries(MISTAKES))("%s", (code, cases) => {
  test.each(cases)("says %s", (words, define) => {
    expect(findings(define)).toEqual([expect.objectContaining({ code, message: expect.stringContaining(words) })]);
  });
});

test.each([
  ["a key from a group", (r) => greet(r.Group("/g").Does(Login).Route("GET /"), "user")],
  ["a key from @before", (r) => greet(r.Route("@before").Does(Login).Route("GET /"), "user")],
  ["a key from @startup", (r) => greet(r.Route("GET /"), "user").Route("@startup").Does(Login)],
  [
    "a key after a plain function",
    (r) =>
      greet(
        r.Route("GET /").Does(() => {}),
        "user",
      ),
  ],
  ["a key in the app's context", (r, app) => [app.context.put("user", "a"), greet(r.Route("GET /"), "user")]],
  ["the framework's own keys", (r) => greet(r.Route("GET /"), "route.Name http.Request error")],
  ["a key that a caller puts", (r) => greet(r.Route("send mail"), "recipient")],
  ["a route that only plain functions reroute to", (r) => greet(r.Route("@show"), "user path:id db:x")],
  [
    "a route's key in an error route and @after",
    (r) => greet(greet(r.Route("GET /").Does(Login).Route("@500"), "user").Route("@after"), "user"),
  ],
  [
    "a Finally step that reads a reroute's key",
    (r) => forward(r.Route("@b").Does(Login).Route("GET /"), "@b").Finally(Greet).Using("name").From("user"),
  ],
  ["an included route", (r) => greet(r.Route("part"), "user path:id").Route("GET /:id").Does(Login).Includes("part")],
  ["an exact reroute", (r) => greet(forward(r.Route("GET /:id").Does(Login), "@b").Route("@b"), "user path:id path:0")],
  ["a reroute through a pattern", (r) => forward(greet(r.Route("GET /n/:id"), "path:id").Route("GET /"), "GET /n/1")],
  ["a reroute to a status", (r) => forward(r.Route("GET /"), "@404")],
  ["a loop of reroutes", (r) => forward(forward(r.Route("GET /a").Does(Login), "GET /b").Route("GET /b"), "GET /a")],
  ["a shared step with a fallback", (r) => greet(r.Group("/n"), "path:id query:id").Route("GET /").Route("GET /:id")],
  [
    "tails and indexes",
    (r) => greet(greet(r.Route("GET /a/{rest...}"), "path:rest path:** path:7").Route("@before"), "path:3"),
  ],
  ["a capture in an error route", (r) => greet(r.Route("@404"), "path:id")],
  ["a datasource from @startup", (r) => greet(r.Route("@startup").Does(Make).Route("GET /"), "posts:a ds:db")],
  [
    "a datasource that a command adds",
    (r) =>
      greet(
        r.Route("GET /").Does(command({ params: {}, adds: ["tx"], run: (cxt) => cxt.addDatasource("tx", {}) })),
        "ds:tx",
      ),
  ],
  [
    "a datasource provided before a reroute",
    (r) => greet(forward(r.Route("GET /").Provides("db", {}), "@b").Route("@b"), "ds:db"),
  ],
  [
    "a path source that @startup adds",
    (r) =>
      greet(
        r
          .Route("@startup")
          .Does((cxt) => cxt.addDatasource("path", {}))
          .Route("GET /"),
        "path:id",
      ),
  ],
  ["the session as one source among others", (r) => greet(r.Route("GET /"), "query:name session:name")],
  ["the user's own path source", (r) => greet(r.Route("GET /").Provides("path", { value: () => "a" }), "path:id")],
  [
    "the user's own resolver",
    (r, app) => [app.router.setRequestResolver({ resolve: String }), greet(r.Route("/*").Route("/a"), "path:id")],
  ],
  ["subcommands after a catch-all", (r) => greet(r.Route("**").Group("db").Route("get user"), "flag:name arg:0")],
  ["a narrowed client's value", (r) => r.Route("GET /").Does(Redirect).Using("to", localPath).From("query:next")],
  ["a value narrowed on its way", (r) => leave(pass(r.Route("GET /"), oneOf("/a", "/b")))],
  ["a client's value that a result replaces", (r) => leave(pass(r.Route("GET /")).Does(Make, "next"))],
  [
    "a client's value in another route",
    (r) => leave(pass(r.Route("GET /a")).Route("GET /b").Does(AddToContext).With({ next: "/" })),
  ],
  ["an operator's value", (r) => r.Route("go").Does(Redirect).Using("to").From("flag:to env:TO")],
  ["a schema that supplies the value", (r) => r.Route("GET /").Does(Greet).Using("name", z.string().default("a"))],
  [
    "a schema that answers later",
    (r) => r.Route("GET /").Does(command({ params: { a: z.any().refine(async () => false) }, run() {} })),
  ],
  [
    "a constant that is promised",
    (r) =>
      r
        .Route("GET /")
        .Does(Greet)
        .With({ name: Promise.resolve("a") }),
  ],
  [
    "any parameter of a plain function",
    (r) =>
      r
        .Route("GET /")
        .Does(() => {})
        .Using("a", anything)
        .Using("b")
        .Does(Flush),
  ],
  [
    "a mounted app with its own values, sources and hooks",
    (r) => {
      const app = inner((i, { context }) => {
        context.put("title", "a");
        context.addDatasource("db", { value: () => "a" });
        i.Route("@before").Does(Login).Route("@startup").Does(Make, "made");
        greet(i.Route("@show"), "path:id user");
        forward(greet(i.Route("GET /:id"), "title db:a user made path:0"), "@show");
        greet(i.Route("@404").Route("@after"), "user");
      });
      r.Mount(
        "/in/side",
        inner((middle) => middle.Mount("/", app)),
      );
    },
  ],
])("nothing is wrong with %s", (_, define) => expect(findings(define)).toEqual([]));

describe("shadowed-route", () => {
  const shadows = (first, second) => findings((r) => r.Route(first).Route(second)).map(({ code }) => code);

  test.each([
    ["GET /a/:id", "GET /a/new"],
    ["GET /a/:id", "GET /a/:name"],
    ["GET /a/:id", "GET /a/{n:int}"],
    ["GET /a/{x:[x-z]{3}}", "GET /a/{y:[x-z]{3}}"],
    ["GET /:a/{x:int}", "GET /b/{y:int}"],
    ["GET /a/**", "GET /a"],
    ["GET /a/**", "GET /a/b/{rest...}"],
    ["GET /a/{page?}", "GET /a"],
    ["GET /*.txt", "GET /a-{n}.txt"],
    ["* /a", "P* /a"],
    ["GET /a", "HEAD /a"],
    ["**", "PROPFIND /a"],
  ])("%s hides %s", (first, second) => expect(shadows(first, second)).toEqual(["shadowed-route"]));

  test.each([
    ["GET /a/new", "GET /a/:id"],
    ["GET /a/{n:int}", "GET /a/:id"],
    ["GET /a/:id", "GET /a/*"],
    ["GET /a/:id", "GET /a/"],
    ["GET /a/:id", "GET /a/{id?}"],
    ["GET /a/:id", "GET /a/:id/**"],
    ["GET /a/:id/**", "GET /a/**"],
    ["GET /?", "GET /:a"],
    ["HEAD /a", "GET /a"],
    ["GET /a", "* /a"],
    ["* /**", "**"],
  ])("%s leaves room for %s", (first, second) => expect(shadows(first, second)).toEqual([]));

  test("names the winner and the fix", () => {
    expect(findings((r) => r.Route("GET /a/:id").Route("GET /a/new"))[0].message).toBe(
      'GET /a/new: it never runs, because "GET /a/:id" comes first and matches all its requests. Register this route before that one.',
    );
  });

  test("a route with a condition hides nothing", () => {
    expect(findings((r) => r.Route("GET /:id").When(Boolean).Route("GET /new"))).toEqual([]);
  });

  test("follows the order of a most-specific resolver", () => {
    const found = findings((r, app) => {
      app.router.setRequestResolver(new URIPathResolver(r, { wins: "most-specific" }));
      r.Route("GET /:id").Route("GET /new").Route("GET /:name");
    });
    expect(found.map(({ route }) => route)).toEqual(["GET /:name"]);
  });
});

test("finds the one mistake among 10,000 routes, and reads no command's name for the others", () => {
  const Unnamed = command({ params: { name: text }, run() {} });
  const app = cookoo();
  const named = new Proxy(Unnamed, { get: (target, key) => (key === "name" ? expect.unreachable() : target[key]) });
  for (let n = 0; n < 10_000; n++) app.registry.Route(`GET /r${n}/:id`).Does(named).Using("name").From("path:id");
  app.registry.Route("GET /r5000/new");
  expect(check(app).map(({ route }) => route)).toEqual(["GET /r5000/new"]);
});

test("routes that a loop wires alike may read a capture that only some have, if they can do without", () => {
  const codes = (patterns) =>
    findings((r) => {
      for (const pattern of patterns) greet(r.Route(pattern), "path:name query:name");
    }).map(({ code }) => code);
  expect(codes(["GET /hello", "GET /hello/:name"])).toEqual([]);
  expect(codes(["GET /hello", "GET /hello/:who"])).toEqual(["unknown-capture", "unknown-capture"]);
});

test.each([
  [list(text), "mine:tag", ['Write "mine:tag[]"']],
  [list(text), "query:tag", []],
  [z.array(z.string()).optional(), "flag:tag", []],
  [list(text), "query:tag[] post:tag", []],
  [z.string().transform((all) => all.split(",")), "mine:tag", []],
])("a list that is bound to one value is a warning (%#)", (schema, from, hints) => {
  const found = findings((r) =>
    r
      .Route("POST /")
      .Provides("mine", { about: { repeats: true }, value() {} })
      .Does(AddToContext)
      .Using("tags", schema)
      .From(from),
  );
  expect(found).toMatchObject(
    hints.map((hint) => ({ code: "missing-brackets", message: expect.stringContaining(hint) })),
  );
});
