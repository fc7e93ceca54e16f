import { json } from "node:stream/consumers";
import { createFetchHandler, exchange } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";
import { http2Session, tls } from "../support/tls.js";

/** An app that answers with the value of each source. */
function reading(...sources) {
  const app = quietApp();
  const step = app.registry
    .Route("* /**")
    .Does((_, params) => sources.map((_, index) => params[`p${index}`] ?? null), "values");
  for (const [index, source] of sources.entries()) step.Using(`p${index}`).From(source);
  step.Does(SendJSON).Using("content").From("values");
  return app;
}

async function read(path, expected, request = {}, options = {}) {
  const reply = await send(await listen(reading(...Object.keys(expected)), options), path, request);
  expect(reply.json()).toEqual(Object.values(expected));
}

test("url gives the parts of the address, in any letter case", () =>
  read(
    "/a%20b/c?x=1&y",
    {
      "url:URL": "http://example.com:81/a%20b/c?x=1&y",
      "url:Scheme": "http",
      "url:host": "example.com:81",
      "url:Path": "/a b/c",
      "url:RawQuery": "x=1&y",
      "url:query": { x: "1", y: "" },
      "url:user": null,
      "url:opaque": null,
      "path:0": "a b",
      "path:2": null,
    },
    { headers: { host: "Example.com:81" } },
  ));

test("an absolute address, as a proxy's client sends, names the host itself", () =>
  read("http://me@other.example?x=1#top", {
    "url:url": "http://other.example/?x=1",
    "url:user": "me",
    "url:fragment": "top",
  }));

test("raw UTF-8 in an HTTP/2 address is read as UTF-8", async () => {
  const session = http2Session(await listen(reading("path:0", "query:q"), { tls }));
  expect(await json(session.request({ ":path": Buffer.from("/menü?q=é").toString("latin1") }))).toEqual(["menü", "é"]);
});

test("a query value's type never depends on how many there are", () =>
  read("/?one=1&two=1&two=2&tag=a&tag%5B%5D=b&empty=", {
    "query:one[]": ["1"],
    "query:two": "1",
    "query:tag[]": ["a", "b"],
    "query:none[]": null,
    "query:empty": null,
    "query:": { one: "1", two: "1", tag: ["a", "b"], empty: "" },
  }));

describe.each(["constructor", "__proto__"])("%s is an ordinary key", (key) => {
  const all = (value) => Object.fromEntries(["query", "header", "cookie"].map((source) => [`${source}:${key}`, value]));
  test("absent unless sent", () =>
    read("/", { ...all(null), [`env:${key}`]: null, [`url:${key}`]: null, [`request:${key}`]: null }));
  test("there when sent", () =>
    read(`/?${key}=x`, all("x"), { headers: { cookie: `${key}=x`, [key.toUpperCase()]: "x" } }));
});

test("request and env", async () => {
  vi.stubEnv("COOKOO_TEST", "set");
  const server = await listen(reading("request:id", "request:id", "request:ip", "env:COOKOO_TEST"));
  const [[id, again, ...rest], [other]] = [(await send(server, "/")).json(), (await send(server, "/")).json()];
  expect([again === id, other === id, rest]).toEqual([true, false, ["127.0.0.1", "set"]]);
});

test("a user's source replaces the default of its name, and an unread one does no work", async () => {
  const app = reading("query:x");
  app.context.addDatasource("query", { value: async (key) => `own ${key}` });
  const broken = { method: "POST", headers: { "content-type": "application/json" }, body: "{" };
  expect((await send(await listen(app), "/?x=1", broken)).json()).toEqual(["own x"]);
});

test("a query past the limit on fields is a 400 that names it", async () => {
  const server = await listen(reading("query:a"), { limits: { fields: 2 } });
  expect((await send(server, "/?a&&b")).status).toBe(200);
  expect((await send(server, "/?a&b&c")).json()).toMatchObject({ status: 400, code: "too-many-fields" });
});

test("a Host that is no host name is a 400 where it is read", async () => {
  expect((await send(await listen(reading("url:url")), "/", { headers: { host: "a/b?c" } })).status).toBe(400);
});

test("the query and a form are read as URLSearchParams reads them", async () => {
  const app = quietApp();
  const pairs = async (cxt) => {
    const { request } = exchange(cxt);
    return [[...request.query], [...((await request.body.content()).fields ?? [])]];
  };
  app.registry.Route("POST /").Does(pairs, "pairs").Does(SendJSON).Using("content").From("pairs");
  const handle = createFetchHandler(app);
  const unit = fc.constantFrom(
    ..."&=+%?;aF2[]é",
    "%20",
    "%26",
    "%2B",
    "%FF",
    "%C3",
    "%A9",
    "%c3%a9",
    "%EF%BB%BF",
    "%F0%9F",
    "%00",
  );
  const property = fc.asyncProperty(fc.string({ unit, maxLength: 20, size: "max" }), async (body) => {
    const url = new URL(`http://localhost/?${body}`);
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    const reply = await handle(new Request(url, { method: "POST", body, headers }));
    expect(await reply.json()).toEqual([[...url.searchParams], [...url.searchParams]]);
  });
  await fc.assert(property, { seed: 2026, numRuns: 1000, examples: [["q=a+b&r=100%&s=%FF"]] });
});

describe("trustProxy", () => {
  const headers = {
    host: "inner",
    "x-forwarded-for": "203.0.113.9, [2001:db8::1]:443, 10.0.0.2:5000",
    "x-forwarded-proto": "HTTPS, http",
    "x-forwarded-host": "example.com",
  };
  test.each([
    [undefined, "127.0.0.1", "http://inner/"],
    ["10.0.0.0/8", "127.0.0.1", "http://inner/"],
    ["loopback", "10.0.0.2", "https://example.com/"],
    ["loopback, uniquelocal", "2001:db8::1", "https://example.com/"],
    [["127.0.0.1", "10.0.0.2"], "2001:db8::1", "https://example.com/"],
    [1, "10.0.0.2", "https://example.com/"],
    [true, "203.0.113.9", "https://example.com/"],
  ])("%j decides address, scheme and host", (trustProxy, ip, url) =>
    read("/", { "request:ip": ip, "url:url": url }, { headers }, { trustProxy }),
  );
});
