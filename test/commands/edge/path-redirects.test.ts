import { once } from "node:events";
import { createHandler } from "cookoo-ts";
import { CleanPath, Flush, TrailingSlash } from "cookoo-ts/commands";
import express from "express";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

function appWith(step, options = {}, place = "@before") {
  const app = quietApp();
  app.registry.Route(place).Does(step).With(options);
  return app;
}

const add = { mode: "add" };
test.each([
  ["/a/?x=1&y=%20", "/a?x=1&y=%20", TrailingSlash],
  ["/a///", "/a", TrailingSlash],
  ["//other.example/", "/other.example", TrailingSlash],
  ["/\\other.example/", "/%5Cother.example", TrailingSlash],
  ["//", "/", TrailingSlash],
  ["/", undefined, TrailingSlash],
  ["/a?next=/b/", undefined, TrailingSlash],
  ["/docs/a/", undefined, TrailingSlash, { except: ["/docs"] }],
  ["/a?x=1", "/a/?x=1", TrailingSlash, add],
  ["/app.js", undefined, TrailingSlash, add],
  ["//a//b?x=//", "/a/b?x=//", CleanPath],
  ["/a/./b/../c/", "/a/c/", CleanPath],
  ["/a/b/%2E%2e", "/a/", CleanPath],
  ["/../../a%2Fb", "/a%2Fb", CleanPath],
  ["/.well-known/a..b/...", undefined, CleanPath],
  ["/proxy/https://a", undefined, CleanPath, { except: "/proxy" }],
])("%s goes to %s", async (path, location, step, options = undefined) => {
  const reply = await send(await listen(appWith(step, options)), path, { method: "POST" });
  expect([reply.status, reply.headers.location]).toEqual([location ? 308 : 404, location]);
});

test("in @404, a path that a route answers keeps its slash", async () => {
  const app = appWith(TrailingSlash, {}, "@404");
  app.registry.Route("GET /docs/").Does(Flush).Route("GET /notes").Does(Flush);
  const server = await listen(app);
  expect((await send(server, "/docs/")).status).toBe(200);
  expect(await send(server, "/notes/")).toMatchObject({ status: 308, text: "", headers: { location: "/notes" } });
  expect((await send(server, "/missing")).status).toBe(404);
});

test("the path that the app is mounted under is kept", async () => {
  const app = appWith(CleanPath);
  app.registry.Route("GET /**").Does(Flush);
  const outer = express().use("/shop", createHandler(app)).listen(0, "127.0.0.1");
  onTestFinished(() => void outer.close());
  await once(outer, "listening");
  expect((await send(outer.address(), "/shop/../../a//b?x=1")).headers.location).toBe("/shop/a/b?x=1");
});

test.each([
  ["CleanPath", CleanPath, {}],
  ["removing a slash", TrailingSlash, {}],
  ["adding a slash", TrailingSlash, add],
])("%s stays on the site, and redirects only once", async (_, step, options) => {
  const server = await listen(appWith(step, options));
  const pieces = fc.array(fc.constantFrom("/", "/", "\\", ".", "..", "%2e", "%2F", "a", "@", ":"), { maxLength: 7 });
  const holds = fc.asyncProperty(pieces, async (parts) => {
    const { location } = (await send(server, `/${parts.join("")}`)).headers;
    if (location === undefined) return;
    expect(new URL(location, "http://site.example").host).toBe("site.example");
    expect((await send(server, location)).status).toBe(404);
  });
  await fc.assert(holds, { seed: 6, numRuns: 100 });
});
