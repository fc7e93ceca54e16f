import { anything, command, HttpError, int } from "cookoo-ts";
import { AddToContext, Flush, RequestId } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";

const Fail = command({
  name: "Fail",
  params: {},
  rest: anything,
  run(_, { quoted }) {
    const cause = Object.assign(new Error("connection refused"), { config: { authorization: "S3CRET-prop" } });
    throw new Error(`Could not load ${quoted ?? "it"}`, { cause });
  },
});

async function page(wire, { path = "/", headers = {}, debug = true } = {}) {
  const app = quietApp();
  app.context.addDatasource("session", { value: () => "S3CRET-session" });
  app.registry.Route("@before").Does(RequestId);
  wire(app.registry.Route("GET /"), app);
  const reply = await send(await listen(app, { debug }), path, { headers: { accept: "text/html", ...headers } });
  const words = reply.text.replace(/<[^>]*>/g, " ").replaceAll("&quot;", '"');
  return { ...reply, words: words.replace(/\s+/g, " ") };
}

test("shows the chain, the failed step, its parameters and the cause", async () => {
  const { status, words } = await page(
    (route) =>
      route
        .Does(Fail, "note")
        .Using("id", int)
        .From("query:id")
        .With({ limit: [1, { deep: true }] })
        .Does(Flush),
    { path: "/?id=7" },
  );
  expect(status).toBe(500);
  expect(words).toContain("GET / failed at GET /, step 1 (note)");
  expect(words).toMatch(/@before 1 RequestId ran [\d.]+ ms GET \/ 1 Fail note failed [\d.]+ ms GET \/ 2 Flush skipped/);
  expect(words).toContain("id query:id 7 limit constant [1, { deep: true }]");
  expect(words).toContain("Caused by Error: connection refused");
});

const headers = { authorization: "Bearer S3CRET-bearer", "x-own": "S3CRET-own", cookie: "sid=S3CRET-cookie" };
process.env.DEBUG_PAGE_VALUE = "S3CRET-env";

test.each([
  ["a parameter's name", (step) => step.With({ password: "S3CRET", apiKey: ["S3CRET"] })],
  ["a key's name", (step) => step.Using("value").From("query:token")],
  ["Authorization", (step) => step.Using("value").From("header:Authorization")],
  ["any unknown header", (step) => step.Using("value").From("query:none header:x-own")],
  ["a cookie", (step) => step.Using("value").From("cookie:sid")],
  ["the session", (step) => step.Using("value").From("session:user")],
  ["the environment", (step) => step.Using("value").From("env:DEBUG_PAGE_VALUE")],
  ["a nested key", (step) => step.With({ options: { list: [{ clientSecret: "S3CRET" }] } })],
  ["the whole query", (step) => step.Using("all").From("query:").Using("raw").From("url:url")],
  ["an address", (step) => step.With({ database: "postgres://app:S3CRET@db/app" })],
  ["an error's message", (step) => step.Using("quoted").From("header:authorization")],
])("hides a secret in %s", async (_, bind) => {
  const { text } = await page((route) => bind(route.Does(Fail)), { headers, path: "/?token=S3CRET" });
  expect(text).toContain("(hidden)");
  expect(text).not.toContain("S3CRET");
});

test("hides a secret that an earlier step passed on under another name", async () => {
  const { words } = await page(
    (route) => route.Does(AddToContext).Using("who").From("cookie:sid").Does(Fail).Using("user").From("cxt:who"),
    { headers },
  );
  expect(words).toContain('user cxt:who "(hidden)"');
});

test("only names what is not plain data, runs no getter, and ends on a cycle", async () => {
  const odd = {
    get trap() {
      throw new Error("ran");
    },
    big: 1n,
    long: "x".repeat(100_000),
  };
  Object.assign(odd, { odd });
  const { words } = await page((route) => route.Does(Fail).With({ odd }).Using("req").From("cxt:http.Request"), {
    headers,
  });
  expect(words).toContain("{ trap: [getter], big: 1");
  expect(words).toContain("[IncomingMessage]");
  expect(words.length).toBeLessThan(10_000);
});

test("the client's text stays text", async () => {
  const { text } = await page((route) => route.Does(Fail).Using("quoted").From("query:q"), { path: "/?q=<script>" });
  expect(text).toContain("&lt;script&gt;");
  expect(text).not.toContain("<script>");
});

test("a step whose parameters could not be read, and a failure outside any step, have a page too", async () => {
  const unread = await page((route) => route.Does(Fail).Using("id", int).From("env:PATH"));
  expect(unread.words).toContain("id env:PATH (not read)");
  const late = await page((route) => route.Does((cxt) => cxt.onCommit(() => Promise.reject(new Error("no commit")))));
  expect(late.words).toMatch(/no commit GET \/ Chain/);
});

test.each([
  ["without debug", Fail, { debug: false }],
  ["for a 4xx", () => new HttpError(409), {}],
  ["for a client that is no browser", Fail, { headers: { accept: "*/*" } }],
])("there is no such page %s", async (_, step, options) => {
  expect((await page((route) => route.Does(step), options)).text).not.toContain("Chain");
});

test("problem JSON hides a secret too", async () => {
  const wire = (route) => route.Does(Fail).Using("quoted").From("session:id");
  const { detail, stack } = (await page(wire, { headers: { accept: "*/*" } })).json();
  expect(detail).toBe("Could not load (hidden)");
  expect(stack).toMatch(/^Error: Could not load \(hidden\)\n/);
});
