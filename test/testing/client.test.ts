import { cookoo, exchange, HttpError, int } from "cookoo-ts";
import { Flush, Redirect, SendJSON } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { quietApp } from "../support/app.js";

const show = (route, from) => route.Does(SendJSON).Using("content").From(from);

function cookieApp() {
  const app = cookoo();
  app.registry
    .Route("POST /**")
    .Does((cxt, { line }) => exchange(cxt).reply.appendHeader("set-cookie", line))
    .Using("line")
    .From("post:line");
  show(app.registry.Route("GET /**"), "header:cookie");
  return app;
}

test("gives the reply, the route and each step's result", async () => {
  const app = cookoo();
  const route = app.registry.Route("GET /double/:n").Does((_, { n }) => n * 2, "twice");
  show(route.Using("n", int).From("path:n"), "cxt:twice");
  const reply = await testClient(app).get("/double/21");
  expect(reply).toMatchObject({ status: 200, text: "42", route: "GET /double/:n", results: { twice: 42 } });
  expect(reply.headers.get("content-type")).toContain("json");
  expect(reply.steps.map(({ step, params }) => [step.name, params])).toEqual([
    ["twice", { n: 21 }],
    ["SendJSON", { content: 42 }],
  ]);
});

test("gives the error, and resolves after the clean-up hooks", async () => {
  const app = quietApp();
  let cleaned = false;
  app.registry.Route("GET /").Does((cxt) => {
    cxt.defer(async () => {
      cleaned = await new Promise((resolve) => setImmediate(resolve, true));
    });
    throw new HttpError(409, "Taken.");
  });
  const reply = await testClient(app).get("/");
  expect([reply.status, reply.error.message, reply.steps[0].error, cleaned]).toEqual([
    409,
    "Taken.",
    reply.error,
    true,
  ]);
});

test("sends JSON, forms, uploads and raw bodies", async () => {
  const app = cookoo();
  show(app.registry.Route("POST /"), "post:tag[]");
  show(
    app.registry
      .Route("POST /file")
      .Does((_, { f }) => f.text(), "text")
      .Using("f")
      .From("file:f"),
    "text",
  );
  show(app.registry.Route("PUT /"), "header:content-length");
  const client = testClient(app);
  expect((await client.post("/", { json: { tag: ["é"] } })).json()).toEqual(["é"]);
  expect((await client.post("/", { form: { tag: ["a&b", 2] } })).json()).toEqual(["a&b", "2"]);
  expect((await client.post("/file", { form: { f: new File(["hi"], "a.txt") } })).json()).toBe("hi");
  expect((await client.put("/", { body: "é" })).json()).toBe("2");
});

test.each([
  ["a=1", "/x", "a=1"],
  ["a=1=2; Path=/in", "/in/x", "a=1=2"],
  ["a=1; Path=/in", "/inside", null],
  ["a=1; Max-Age=0", "/", null],
  ["a=1; Expires=Thu, 01 Jan 1970 00:00:00 GMT", "/", null],
  ["a=1; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT", "/", "a=1"],
  ["a=1; Domain=other.test", "/", null],
  ["a=1; Secure", "/", null],
])("after Set-Cookie %s, %s gets %s", async (line, path, sent) => {
  const client = testClient(cookieApp(), { origin: "http://site.test" });
  await client.post("/set", { form: { line } });
  expect((await client.get(path)).json()).toBe(sent);
});

test("each client has its own cookies, and a later one replaces an earlier", async () => {
  const app = cookieApp();
  const [one, two] = [testClient(app), testClient(app)];
  one.cookies.set("a", "1");
  await one.post("/", { form: { line: "a=2" } });
  expect([one.cookies.get("a"), (await one.get("/")).json(), (await two.get("/")).json()]).toEqual(["2", "a=2", null]);
});

test("replaces datasources everywhere, and leaves the app unchanged", async () => {
  const source = (word) => ({ value: () => word });
  const [app, inner] = [cookoo(), cookoo()];
  app.context.addDatasource("db", source("real"));
  inner.context.addDatasource("db", source("real"));
  show(inner.registry.Route("GET /"), "db:x");
  show(app.registry.Mount("/mounted", inner).Route("GET /"), "db:x");
  show(app.registry.Route("GET /provided").Provides("db", source("real")), "db:x");
  const client = testClient(app, { datasources: { db: source("fake") } });
  for (const path of ["/", "/mounted", "/provided"]) {
    expect([(await client.get(path)).json(), (await testClient(app).get(path)).json()]).toEqual(["fake", "real"]);
  }
});

test("follows redirects on request, but never off the site or for ever", async () => {
  const app = cookoo();
  app.registry.Route("POST /").Does(Redirect).With({ to: "/done", responseCode: 303 });
  app.registry.Route("GET /done").Does(Flush).With({ content: "done" });
  app.registry.Route("GET /away").Does(Redirect).With({ to: "https://other.test/done" });
  app.registry.Route("GET /loop").Does(Redirect).With({ to: "/loop" });
  const client = testClient(app);
  expect((await client.post("/")).status).toBe(303);
  expect((await client.post("/", { json: {}, follow: true })).text).toBe("done");
  expect((await client.get("/away", { follow: true })).status).toBe(302);
  await expect(client.get("/loop", { follow: true })).rejects.toThrow("More than 20 redirects");
});

test("fetch gives a reply that never ends", async () => {
  const app = cookoo();
  async function* ticks() {
    for (;;) yield "tick";
  }
  app.registry.Route("GET /").Does(ticks, "ticks").Does(Flush).Using("content").From("ticks");
  const reader = (await testClient(app).fetch("/")).body.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toContain("tick");
  await reader.cancel();
});

test("refuses an app with errors in its routes, and lists them all", () => {
  const app = cookoo();
  app.registry.Route("GET /a").Does(Redirect).Route("GET /b").Does(Flush).With({ contnet: "" });
  expect(() => testClient(app)).toThrow(/2 errors:\n {2}GET \/a.*unbound-param.*\n {2}GET \/b.*unknown-param/);
});
