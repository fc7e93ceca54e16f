import { check, command, cookoo, int, localPath, text } from "cookoo-ts";
import {
  AddToContext,
  BearerAuth,
  ChooseLanguage,
  Cors,
  Csrf,
  FormatText,
  MethodOverride,
  PutSession,
  Redirect,
  Remember,
} from "cookoo-ts/commands";
import { expect, test } from "vitest";

function made(define) {
  const app = cookoo();
  define(app.registry, app);
  return app;
}

const reading = (reads, params = {}) => command({ name: "Reader", params, effects: () => ({ reads }), run() {} });
const Origins = command({ params: {}, run: () => ["https://a.example"] });
const cors = (at) => at.Does(Cors).With({ origins: "*" });
const lateOrigins = (at, make = Origins) => at.Does(make, "origins").Does(Cors).Using("origins").From("cxt:origins");
const auth = (at) => at.Does(BearerAuth).With({ users: { byTokenHash() {} } });
const format = (at, template) => at.Does(FormatText, "to").With({ template });
const leave = (at, schema) => at.Does(Redirect).Using("to", schema).From("cxt:to");
const remember = (at, compute) => at.Does(Remember).With({ key: "k", seconds: 5, compute });
const overriding = () => made((r) => r.Route("@before").Does(MethodOverride).Route("POST /a").Route("DELETE /a"));

test.each([
  ["untrusted-param", 'Remember\'s "to"', (r) => remember(r.Route("GET /"), Redirect).Using("to").From("query:to")],
  ["unbound-param", 'needs "to"', (r) => remember(r.Route("GET /"), Redirect)],
  ["untrusted-param", "query:x", (r) => leave(format(r.Route("GET /"), "{x}").Using("x").From("query:x"))],
  [
    "untrusted-param",
    "post:",
    (r) => leave(format(r.Route("POST /").Does(AddToContext).Using("form").From("post:"), "/{form.next}")),
  ],
  ["unknown-source", 'Csrf reads session:, but there is no datasource "session"', (r) => r.Route("GET /").Does(Csrf)],
  ["unknown-source", "sessions({ secret })", (r) => r.Route("GET /").Does(PutSession).With({ a: 1 })],
  [
    "unknown-source",
    'addDatasource("db", ...). The same goes for GET /b',
    (r) =>
      r
        .Group()
        .Does(reading(["datasource:db"]))
        .Route("GET /a")
        .Route("GET /b"),
  ],
  ["unset-context-key", "CORS preflight", (r) => lateOrigins(r.Group("/api")).Route("PUT /a").Route("PUT /b")],
  ["unset-context-key", "CORS preflight", (r) => lateOrigins(r.Route("PUT /{id:int}"), () => "*")],
  ["misplaced-step", "after BearerAuth", (r) => cors(auth(r.Group())).Route("PUT /a").Route("PUT /b")],
  ["misplaced-step", "@before, step 2", (r) => cors(auth(r.Route("@before"))).Route("PUT /a")],
  ["misplaced-step", "PUT /a, step 1", (r) => cors(auth(r.Route("@before")).Route("PUT /a"))],
  ["invalid-definition", "Put it in @before", (r) => r.Route("POST /").Does(MethodOverride)],
  ["invalid-definition", "the outermost app", (r) => r.Mount("/in", overriding())],
])("reports %s once: %s", (code, words, define) => {
  expect(check(made(define))).toMatchObject([{ code, message: expect.stringContaining(words) }]);
});

test.each([
  [
    "a narrowed value for compute, and one that only tells the kept values apart",
    (r) => remember(r.Route("GET /"), Redirect).Using("to", localPath).From("query:to").Using("who").From("query:who"),
  ],
  [
    "a value narrowed before its template",
    (r) => leave(format(r.Route("GET /"), "/{x}").Using("x", int).From("query:x")),
  ],
  ["a value narrowed after it", (r) => leave(format(r.Route("GET /"), "/{x}").Using("x").From("query:x"), localPath)],
  ["a value that the template leaves out", (r) => leave(format(r.Route("GET /"), "/{{x}}").Using("x").From("query:x"))],
  [
    "a datasource that a group provides",
    (r) =>
      r
        .Group()
        .Provides("db", {})
        .Route("GET /")
        .Does(reading(["ds:db"])),
  ],
  ["a datasource that @startup may add", (r) => r.Route("@startup").Does(Origins).Route("GET /").Does(Csrf)],
  [
    "a parameter in place of the datasource",
    (r) =>
      r
        .Route("GET /")
        .Does(reading(["ds:users"], { users: text }))
        .Using("users")
        .From("query:users"),
  ],
  [
    "the session as one place to look",
    (r) =>
      r
        .Route("GET /")
        .Does(ChooseLanguage)
        .With({ languages: ["en"], sources: "query:lang session:lang" }),
  ],
  [
    "origins from @before",
    (r) => r.Route("@before").Does(Origins, "o").Route("PUT /").Does(Cors).Using("origins").From("cxt:o"),
  ],
  ["a route that takes OPTIONS itself", (r) => lateOrigins(r.Route("* /a"))],
  ["an OPTIONS route beside it", (r) => lateOrigins(r.Group()).Route("PUT /{id:int}").Route("OPTIONS /{id:int}")],
  ["preflights and refusals that @before covers", (r) => lateOrigins(auth(cors(r.Route("@before")).Route("PUT /")))],
  ["Cors before the guard", (r) => auth(cors(r.Route("PUT /")))],
  [
    "MethodOverride in both apps",
    (r) => {
      r.Route("@before").Does(MethodOverride);
      r.Mount("/in", overriding());
    },
  ],
])("nothing is wrong with %s", (_, define) => expect(check(made(define))).toEqual([]));
