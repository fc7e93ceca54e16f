import { createFetchHandler, exchange } from "cookoo-ts";
import { Flush, Redirect, SendOpenAPI, ServeFiles, TrailingSlash } from "cookoo-ts/commands";
import { describe, expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";

function shop() {
  const [app, blog] = [quietApp(), quietApp()];
  const say = (route, make) =>
    route
      .Does((cxt) => make(exchange(cxt)), "out")
      .Does(Flush)
      .Using("content")
      .From("out");
  say(blog.registry.Route("GET /link").Named("post"), (current) => current.urlFor("post"));
  say(app.registry.Route("GET /link").Named("link"), (current) => current.urlFor("link"));
  say(app.registry.Route("GET /ip"), ({ request }) => request.ip);
  app.registry
    .Route("@404")
    .Does(TrailingSlash)
    .Route("GET /old")
    .Does(Redirect)
    .With({ to: "/literal" })
    .Route("GET /openapi.json")
    .Does(SendOpenAPI)
    .With({ app, title: "Shop", version: "1" })
    .Route("GET /files/**")
    .Does(ServeFiles)
    .With({ directory: { "docs/index.html": "docs" }, removePrefix: "/files" });
  app.registry.Mount("/blog", blog);
  return app;
}

describe("basePath", () => {
  test("goes into built URLs, built-in redirects and OpenAPI, and not into a literal redirect", async () => {
    const server = await listen(shop(), { basePath: "/shop/" });
    const location = async (path) => (await send(server, path)).headers.location;
    expect([(await send(server, "/link")).text, (await send(server, "/blog/link")).text]).toEqual([
      "/shop/link",
      "/shop/blog/link",
    ]);
    expect([await location("/nothing/?a"), await location("/files/docs"), await location("/old")]).toEqual([
      "/shop/nothing?a",
      "/shop/files/docs/",
      "/literal",
    ]);
    expect((await send(server, "/openapi.json")).json().servers).toEqual([{ url: "/shop" }]);
  });

  test("holds for the Fetch handler, percent-encoded", async () => {
    const response = await createFetchHandler(shop(), { basePath: "/büro" })(new Request("http://a/link"));
    expect(await response.text()).toBe("/b%C3%BCro/link");
  });

  test.each(["shop", "https://a/shop", "/a/../b"])("refuses %j", (basePath) => {
    expect(() => createFetchHandler(shop(), { basePath })).toThrow('Write a path such as "/shop"');
  });
});

describe("X-Forwarded-Prefix", () => {
  const trusting = { trustProxy: "loopback", trustForwardedPrefix: true };
  const link = async (options, prefix) =>
    (
      await send(await listen(shop(), { basePath: "/own", ...options }), "/link", {
        headers: { "x-forwarded-prefix": prefix },
      })
    ).text;

  test("counts only with its own option, and from a trusted proxy", async () => {
    const options = [trusting, { trustProxy: true }, { ...trusting, trustProxy: "10.0.0.1" }];
    expect(await Promise.all(options.map((each) => link(each, "/sent")))).toEqual([
      "/sent/link",
      "/own/link",
      "/own/link",
    ]);
  });

  test.each([
    "//other.example",
    "/\\other",
    "https://other",
    "/a/%2e%2e",
    "/%2Fother",
    '/"><b>',
    "/a?b",
    "/%FF",
    "/a, /b",
  ])("is ignored as %j, which is no local path", async (prefix) =>
    expect(await link(trusting, prefix)).toBe("/own/link"),
  );
});

test.each([
  ["loopback", "203.0.113.9", "203.0.113.9"],
  ["loopback", "[2001:db8::1]:443", "2001:db8::1"],
  ["loopback", "203.0.113.9, 203.0.113.8", "127.0.0.1"],
  ["loopback", "", "127.0.0.1"],
  ["10.0.0.1", "203.0.113.9", "127.0.0.1"],
])("with trustProxy %j, a clientIpHeader of %j gives %s", async (trustProxy, sent, ip) => {
  const server = await listen(shop(), { trustProxy, clientIpHeader: "CF-Connecting-IP" });
  expect(
    (await send(server, "/ip", { headers: { "cf-connecting-ip": sent, "x-forwarded-for": "198.51.100.1" } })).text,
  ).toBe(ip);
});

test.each([{ clientIpHeader: "X-Real-IP" }, { trustForwardedPrefix: true }])("%j needs trustProxy", (options) => {
  expect(() => createFetchHandler(shop(), options)).toThrow('needs "trustProxy"');
});
