import { readFileSync } from "node:fs";
import { ClearCookie, SendJSON, SetCookie } from "cookoo-ts/commands";
import { encryptedCookies, signedCookies } from "cookoo-ts/datasources";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stoppedClock, visitor } from "../../datasources/stores/visitor.js";
import { listen, quietApp } from "../../support/app.js";

const secret = "0123456789abcdef0123456789abcdef";

async function site(jar, settings = {}) {
  const app = quietApp();
  app.context.addDatasource("signed", signedCookies({ secret: ["n".repeat(32), secret] }));
  app.context.addDatasource("encrypted", encryptedCookies({ secret: ["n".repeat(32), secret] }));
  const source = jar ?? "cookie";
  app.registry
    .Route("GET /set")
    .Does(SetCookie)
    .With({ name: "a", jar, ...settings })
    .Using("value")
    .From("query:v")
    .WithDefault("");
  app.registry.Route("GET /clear").Does(ClearCookie).With({ name: "a" });
  app.registry
    .Route("GET /")
    .Does((_, params) => params, "all")
    .Using("a")
    .From(`${source}:a`)
    .Using("b")
    .From(`${source}:b`)
    .Does(SendJSON)
    .Using("content")
    .From("all");
  return Object.assign(visitor(await listen(app)), { logs: app.logs });
}

test.each([undefined, "signed", "encrypted"])(
  "any text comes back from the jar %s, until it is cleared",
  async (jar) => {
    const visit = await site(jar);
    const roundTrip = fc.asyncProperty(fc.string({ unit: "binary" }), async (a) => {
      await visit(`/set?v=${encodeURIComponent(a)}`);
      expect((await visit("/")).json()).toEqual({ a });
    });
    await fc.assert(roundTrip, { seed: 1, numRuns: 25, examples: [[""], ['"x"; Domain=y\r\n%41 1.2']] });
    await visit("/clear");
    expect((await visit("/")).json()).toEqual({});
  },
);

describe.each(["signed", "encrypted"])("a cookie that is %s", (jar) => {
  test("is absent when forged, or moved to another name", async () => {
    const visit = await site(jar);
    await visit("/set?v=hello");
    const good = visit.jar.get("a");
    const changed = [...good].map((char, at) => good.slice(0, at) + (char === "A" ? "B" : "A") + good.slice(at + 1));
    for (const cookie of ["a=hello", `b=${good}`, ...changed.map((each) => `a=${each}`)]) {
      expect((await visit("/", { headers: { cookie } })).json()).toEqual({});
    }
    expect(Buffer.from(good.slice(3), "base64url").includes("hello")).toBe(jar === "signed");
  });

  test("expires even if the client keeps it", async () => {
    const pass = stoppedClock();
    const visit = await site(jar, { maxAge: 60 });
    await visit("/set?v=x");
    pass(59);
    expect((await visit("/")).json()).toEqual({ a: "x" });
    pass(2);
    expect((await visit("/")).json()).toEqual({});
  });

  test("opens in version 1, under an older secret", async () => {
    const frozen = JSON.parse(readFileSync(new URL("fixtures/v1.json", import.meta.url), "utf8"));
    expect((await (await site(jar))("/", { headers: { cookie: `a=${frozen[jar]}` } })).json()).toEqual({ a: "é" });
  });
});

test("attributes are sent, with Secure where browsers demand it", async () => {
  const visit = await site(undefined, {
    maxAge: 1.5,
    sameSite: "none",
    httpOnly: false,
    domain: "example.com",
    path: "/x",
  });
  expect((await visit("/set?v=1")).headers["set-cookie"]).toEqual([
    "a=1; Max-Age=2; Domain=example.com; Path=/x; Secure; SameSite=None",
  ]);
});

test.each([
  [{ sameSite: "none", secure: false }, "1", "only if it is Secure"],
  [{ name: "__Host-a", path: "/x" }, "1", 'the path "/"'],
  [{ jar: "query" }, "1", "must be signedCookies()"],
  [{}, "x".repeat(4096), "browsers keep only 4096"],
])("a cookie that would be lost is an error: %j", async (settings, value, message) => {
  const visit = await site(undefined, settings);
  expect((await visit(`/set?v=${value}`)).status).toBe(500);
  expect(visit.logs.at(-1).message).toContain(message);
});
