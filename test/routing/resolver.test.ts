import { readFileSync } from "node:fs";
import { cookoo, RouteError, URIPathResolver } from "cookoo-ts";
import { describe, expect, test } from "vitest";

function resolverOf(names, options) {
  const app = cookoo();
  for (const name of names) app.registry.Route(name);
  const resolver = new URIPathResolver(app.registry, options);
  return (name) => {
    const cxt = app.context.child();
    try {
      return { route: resolver.resolve(name, cxt), get: (key) => cxt.captures.get(key) };
    } catch (error) {
      if (error instanceof RouteError) return { route: null };
      throw error;
    }
  };
}

test("gives the answers that Cookoo 1.3 gives", () => {
  const tables = JSON.parse(readFileSync(new URL("fixtures/resolver-cases.json", import.meta.url), "utf8"));
  expect(tables).toHaveLength(40);
  for (const { routes, expect: answers } of tables) {
    const resolve = resolverOf(routes);
    expect(Object.fromEntries(Object.keys(answers).map((name) => [name, resolve(name).route]))).toEqual(answers);
  }
});

describe.each([
  ["GET /a/**", { "/a": { "**": "" }, "/a/": { "**": "" }, "/a/b/c%20d": { "**": "b/c d", 2: "c d" }, "/ab": null }],
  ["GET /u/:id", { "/u/7": { id: "7", 0: "u" }, "/u/a%2Fb": { id: "a/b" }, "/u/%2541": { id: "%41" }, "/u/": null }],
  ["GET /u/{id:\\d+}", { "/u/12": { id: "12" }, "/u/1a": null, "/u/1%0A": null }],
  ["GET /u/{id:a|b}", { "/u/a": { id: "a" }, "/u/ab": null }],
  ["GET /{y:\\d{4}}/{p:[^/]+}", { "/2026/x": { y: "2026", p: "x" }, "/26/x": null }],
  ["GET /{id:\\d*}", { "/1": { id: "1" }, "/": null }],
  ["GET /{id:int}-{slug}", { "/12-a-b": { id: "12", slug: "a-b" }, "/x-a": null }],
  ["GET /{name}.{ext}", { "/a.tar.gz": { name: "a.tar", ext: "gz" }, "/.gz": null, "/a.": null, "/a..": { ext: "." } }],
  ["GET /:from-:to", { "/1-2": { from: "1", to: "2" } }],
  ["GET /things:batch", { "/things:batch": {}, "/thingsx": null }],
  [
    "GET /l/{page?}/{size?:\\d+}",
    { "/l": { page: undefined }, "/l/2": { page: "2" }, "/l/2/9": { size: "9" }, "/l/2/x": null },
  ],
  ["GET /{page?}", { "/": { page: undefined }, "/2": { page: "2" } }],
  ["GET /f/{rest...}", { "/f/a/b": { rest: "a/b", "**": "a/b" }, "/f": { rest: "" } }],
  ["GET /menü", { "/men%C3%BC": {}, "/men%c3%bc": {}, "/menü": {} }],
  ["GET /\\*", { "/*": {}, "/a": null }],
  ["GET /a*", { "/a": {}, "/a%0Ab": {}, "/a/b": null }],
  ["GET /?", { "/%F0%9F%98%80": {}, "/ab": null }],
  ["GET /:constructor", { "/x": { constructor: "x", toString: undefined } }],
])("%s", (pattern, cases) => {
  test.each(Object.entries(cases))("against %s", (path, captures) => {
    const found = resolverOf([pattern])(`GET ${path}`);
    expect(found.route).toBe(captures && pattern);
    for (const [key, value] of Object.entries(captures ?? {})) expect(found.get(key)).toBe(value);
  });
});

test("a pattern with no verb matches only a name with no verb", () => {
  const resolve = resolverOf(["/a/*", "db *", "*"]);
  expect(["/a/b", "db migrate", "x", "GET /a/b"].map((name) => resolve(name).route)).toEqual([
    "/a/*",
    "db *",
    "*",
    null,
  ]);
});

test("HEAD matches GET routes in the same order", () => {
  const resolve = resolverOf(["GET /a", "HEAD /a", "HEAD /b", "G* /b", "G* /c"]);
  expect(["/a", "/b", "/c"].map((path) => resolve(`HEAD ${path}`).route)).toEqual(["GET /a", "HEAD /b", "G* /c"]);
});

test("no wildcard captures an internal name", () => {
  const resolve = resolverOf(["**", "@real"]);
  expect(["@missing", "@real", "anything"].map((name) => resolve(name).route)).toEqual([null, "@real", "**"]);
});

test.each([
  "GET **",
  "**/a",
  "GET /a/**/b",
  "GET /[a",
  "GET /[]",
  "GET /[z-a]",
  "GET /{id",
  "GET /{}",
  "GET /{a}/{a}",
  "GET /{a?}/b",
  "GET /{rest...}/b",
  "GET /{id:(}",
  "GET /{id:nosuchtype}",
  "GET /:id?",
  "GET /a\\",
])("%s is an error that names the pattern", (pattern) => {
  expect(() => cookoo().registry.Route(pattern)).toThrow(`The pattern "${pattern}" is malformed`);
});

test("a glob that a backtracking matcher would never finish is answered", () => {
  expect(resolverOf([`GET /${"*a".repeat(20)}*b*c`])(`GET /${"a".repeat(50_000)}c`).route).toBe(null);
});

test("a route that is added later is found", () => {
  const app = cookoo();
  const resolver = new URIPathResolver(app.registry);
  expect(() => resolver.resolve("GET /a", app.context.child())).toThrow(RouteError);
  app.registry.Route("GET /:x");
  expect(resolver.resolve("GET /a", app.context.child())).toBe("GET /:x");
});

test("a named capture type constrains later patterns", () => {
  const app = cookoo();
  app.registry.CaptureType("sku", /^[A-Z]{2}\d+$/).Route("GET /{id:sku}.json");
  const resolver = new URIPathResolver(app.registry);
  expect(resolver.resolve("GET /AB12.json", app.context.child())).toBe("GET /{id:sku}.json");
  expect(() => resolver.resolve("GET /ab12.json", app.context.child())).toThrow(RouteError);
});

test("with most-specific, the order of registration does not decide", () => {
  const routes = ["**", "GET /**", "GET /u/**", "* /u/:id", "GET /u/:id", "GET /u/{id:int}", "GET /u/me", "GET /u"];
  const resolve = resolverOf(routes, { wins: "most-specific" });
  const names = ["POST /x", "GET /x", "GET /u/a/b", "PUT /u/a", "GET /u/a", "GET /u/7", "GET /u/me", "GET /u"];
  expect(names.map((name) => resolve(name).route)).toEqual(routes);
});
