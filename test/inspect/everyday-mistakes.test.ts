import { check, command, int, optional, Reroute, Stop, text } from "cookoo-ts";
import { AddToContext, Flush, ForwardTo, SendJSON } from "cookoo-ts/commands";
import { VerifyJWT } from "cookoo-ts/jwt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { quietApp } from "../support/app.js";

const declaring = (name, effects, more = {}) =>
  command({ name, params: {}, effects: () => effects, run() {}, ...more });
const Look = declaring("Look", { onlyResult: true });
const List = declaring("List", {}, { result: z.array(z.string()) });
const Save = declaring("Save", {});
const End = declaring("End", { ends: true }, { run: () => new Stop() });
const Gives = declaring("Gives", { user: "gives" });
const Needs = declaring("Needs", { user: "needs" });
const UsesDb = declaring("UsesDb", { reads: ["ds:db"] });
const Guard = declaring("Guard", { security: { name: "bearer", scheme: { type: "http", scheme: "bearer" } } });
const send = (at, from, schema?) => at.Does(SendJSON).Using("content", schema).From(from);
const plain = (cxt) => cxt.get("anything");
const sized = (at, size) => at.Does(AddToContext).With({ size });

function findings(define) {
  const app = quietApp();
  define(app.registry, app);
  return check(app);
}

const MISTAKES = {
  "suspect-pattern": [
    ["write {path...}", (r) => r.Route("GET /files/*path")],
    ["write {path...}", (r) => r.Route("GET /files/:path*")],
    ["write {path...}", (r) => r.Route("GET /files/:path+")],
    ["write {id:\\d+}", (r) => r.Route("GET /notes/:id(\\d+)")],
    ["write {kind:a|b}", (r) => r.Group("/:kind(a|b)").Route("GET /notes")],
    ["write **", (r) => r.Route("GET /files/(.*)")],
    ["write :id", (r) => r.Route("GET /notes/<int:id>")],
    ["read query:q", (r) => r.Route("GET /search?q=:q")],
    ["Remove the space", (r) => r.Route("GET /notes ")],
  ],
  "unknown-hook": [
    ['"@before"?', (r) => r.Route("@befor")],
    ['"@startup"?', (r) => r.Route("@start-up")],
    ['"@error"?', (r) => r.Route("@onError")],
    ['"@404"?', (r) => r.Route("@not-found")],
    ['"@404"?', (r) => r.Route("GET /").Route("404")],
    [
      '"@shutdown"?',
      (r) => {
        const inner = quietApp();
        inner.registry.Route("GET /").Route("@shutdwon");
        r.Mount("/in", inner);
      },
    ],
  ],
  "suspect-source": [
    ["with spaces only", (r) => send(r.Route("GET /"), "query:q,query:search")],
    ["with spaces only", (r) => send(r.Route("GET /"), "query:q, header:q")],
    ["with spaces only", (r) => send(r.Route("GET /"), "query:q || query:search")],
  ],
  "missing-body": [
    ['"query:q"', (r) => send(r.Route("GET /search"), "post:q")],
    ["has no body", (r) => send(r.Route("GET,HEAD /search"), "body:text")],
  ],
  "unset-context-key": [
    ['"cxt:notes"?', (r) => send(r.Route("GET /").Does(plain, "notes"), "cxt:ntoes")],
    ['"cxt:userId"?', (r) => send(r.Route("GET /").Does(plain, "userId"), "cxt:userID")],
    ['"cxt:article"?', (r) => send(r.Route("GET /").Does(plain, "article"), "cxt:artcle")],
    ['"query:q"?', (r) => send(r.Route("GET /"), "query.q")],
    ['takes "cxt:note" and returns its "title"', (r) => send(r.Route("GET /").Does(Save, "note"), "cxt:note.title")],
  ],
  "unknown-source": [
    [
      'no datasource "db"',
      (r) =>
        r
          .Route("GET /")
          .Does(() => 1)
          .Does(UsesDb),
    ],
  ],
  "invalid-value": [
    [
      'needs "secret", but the route gives it undefined',
      (r) => r.Route("GET /").Does(VerifyJWT).With({ secret: undefined }),
    ],
    ["(from cxt:size) must be a whole number", (r) => send(sized(r.Route("GET /"), "ten"), "cxt:size", int)],
    ["that @before, step 1", (r) => send(sized(r.Route("@before"), 1).Route("GET /"), "cxt:size", z.number().min(5))],
  ],
  "unreachable-step": [["step 1 (End) always ends", (r) => r.Route("GET /").Does(End).Does(Save).Does(Save)]],
  "unused-result": [
    ["Write Answers(Look)", (r) => r.Route("POST /").Does(Look, "rows")],
    ["Write Answers(List)", (r) => r.Route("GET /").Does(List)],
    ['Using("content").From("cxt:rows") to step 2', (r) => r.Route("GET /").Does(Look, "rows").Does(Flush)],
  ],
  "invalid-setting": [["always sends null", (r) => r.Route("GET /").Does(Look, "rows").Does(SendJSON)]],
  "missing-user": [
    ["The same goes for GET /b", (r) => r.Group().Does(Needs).Route("GET /a").Route("GET /b")],
    ["Move step 2 (Gives) before it", (r) => r.Route("GET /").Does(Needs).Does(Gives)],
  ],
  "misplaced-step": [["Guard comes after Save", (r) => r.Route("DELETE /").Answers(Save).Does(Guard)]],
};

describe.each(Object.entries(MISTAKES))("%s", (code, cases) => {
  test.each(cases)("says %s", (words, define) => {
    expect(findings(define)).toMatchObject([{ code, severity: "warning", message: expect.stringContaining(words) }]);
  });
});

test.each([
  ["globs", (r) => r.Route("GET /a/*.txt").Route("GET /b/*_test").Route("GET /c/v?").Route("GET /d/*")],
  ["parentheses and constraints", (r) => r.Route("GET /Items(:id)").Route("GET /a/{x:a(?=b)b?c=}")],
  ["an internal route of another name", (r) => r.Route("@filter").Route("@cache").Route("@start").Route("shutdown")],
  ["a near name that is included", (r) => r.Route("@errors").Route("GET /").Includes("@errors")],
  ["a near name beside the hook", (r) => r.Route("@errors").Route("@error")],
  ["a comma inside a key", (r) => send(r.Route("GET /"), "query:a,b query:at,time:zone")],
  ["a body among other sources", (r) => send(r.Route("GET /"), "post:q query:q")],
  ["a body on a route with several verbs", (r) => send(r.Route("GET,POST /"), "post:q")],
  ["a shared step that reads a body", (r) => send(r.Group(), "post:q", optional(text)).Route("GET /a").Route("PUT /b")],
  [
    "a page that its form reroutes to",
    (r) =>
      send(
        r
          .Route("POST /a")
          .Does(() => new Reroute("GET /a"))
          .Route("GET /a"),
        "post:q",
      ),
  ],
  [
    "a page that a body is forwarded to",
    (r) => send(r.Route("PUT /b").Does(ForwardTo).With({ route: "GET /a" }).Route("GET /a"), "post:q"),
  ],
  ["a similar key after a plain function", (r) => send(r.Route("GET /").Does(plain, "notes"), "note nodes notes2")],
  ["a datasource that a plain function may add", (r) => r.Route("GET /").Does(plain).Does(UsesDb)],
  ["a constant that converts", (r) => send(sized(r.Route("GET /"), "10"), "cxt:size", int)],
  [
    "a constant that a result replaces",
    (r) => send(sized(r.Route("GET /"), "ten").Does(Save, "size"), "cxt:size", int),
  ],
  ["a constant that a function may replace", (r) => send(sized(r.Route("GET /"), "ten").Does(plain), "cxt:size", int)],
  ["Finally after the end", (r) => r.Route("GET /").Does(End).Finally(Save)],
  [
    "an end under a condition",
    (r) => r.Route("@shut").When(Boolean).Does(End).Route("GET /").Includes("@shut").Does(Save),
  ],
  ["a route that sets nothing", (r) => r.Route("POST /").Does(Save, "saved").Route("PUT /").Does(List, "list")],
  ["a look with no name, as a health check takes", (r) => r.Route("GET /").Does(Look)],
  ["a result that a later step may read", (r) => r.Route("GET /").Does(Look, "rows").Does(Save)],
  ["a result that @after sends", (r) => send(r.Route("GET /").Does(Look, "rows").Route("@after"), "cxt:rows")],
  ["a result for a caller", (r) => r.Route("load").Does(Look, "rows")],
  ["a 204 on purpose", (r) => r.Route("GET /").Does(Look, "rows").Does(Flush).With({ responseCode: 204 })],
  ["a user from @before", (r) => r.Route("@before").Does(Gives).Route("GET /").Does(Needs)],
  ["a user as a result", (r) => r.Route("GET /").Does(Save, "user").Does(Needs)],
  [
    "a user from a plain function or a caller",
    (r) => r.Route("GET /").Does(plain).Does(Needs).Route("job").Does(Needs),
  ],
])("nothing is wrong with %s", (_, define) => expect(findings(define)).toEqual([]));
