import { command } from "cookoo-ts";
import { Flush, Health, Redirect, Sitemap } from "cookoo-ts/commands";
import { AcceptWebSocket } from "cookoo-ts/websocket";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function sitemap(app, options) {
  app.registry.Route("GET /sitemap.xml").Does(Sitemap).With(options);
  const reply = await send(await listen(app), "/sitemap.xml", { headers: { host: "site.example" } });
  return { ...reply, urls: Array.from(reply.text.matchAll(/<loc>(.*?)<\/loc>/g), ([, url]) => url) };
}

test("lists the plain, public GET routes", async () => {
  const app = quietApp();
  const { registry } = app;
  const SignIn = command({ params: {}, effects: () => ({ security: { name: "a", scheme: {} } }), run() {} });
  const names = ["GET /", "GET /menü", "GET /blog/{page?}", "POST /a", "GET /b/:id", "GET /c/*", "GET /d/**"];
  for (const name of [...names, "GET /e/{rest...}", "GET /drafts/one", "task"]) registry.Route(name).Does(Flush);
  registry.Route("GET /healthz").Does(Health).Route("GET /old").Does(Redirect).With({ to: "/" });
  registry
    .Route("GET /beta")
    .When(() => false)
    .Does(Flush);
  registry.Group("/admin").Does(SignIn).Route("GET /users").Does(Flush);

  const { urls, headers } = await sitemap(app, { app, except: ["/drafts"] });
  expect(urls).toEqual(["http://site.example/", "http://site.example/men%C3%BC", "http://site.example/blog"]);
  expect(headers["content-type"]).toBe("application/xml; charset=utf-8");
});

test("entries are absolute, escaped and listed once", async () => {
  const entries = ["/a b?x=1&y=<ö>", "/n/1", { url: "/n/1", lastModified: new Date(0) }, "https://example.com/c%20d"];
  const { urls, text } = await sitemap(quietApp(), { entries, origin: "https://example.com/" });
  const paths = ["/a%20b?x=1&amp;y=%3C%C3%B6%3E", "/n/1", "/c%20d"];
  expect(urls).toEqual(paths.map((path) => `https://example.com${path}`));
  expect(text).toContain("/n/1</loc><lastmod>1970-01-01T00:00:00.000Z</lastmod>");
});

test("more addresses than a sitemap may hold fail, and none is dropped in silence", async () => {
  const app = quietApp();
  const entries = Array.from({ length: 50_001 }, (_, index) => `/${index}`);
  expect((await sitemap(app, { entries })).status).toBe(500);
  expect(app.logs.at(-1).message).toContain("holds 50000 addresses, not 50001");
});

test("in a mounted app, every address that it lists answers", async () => {
  const [site, blog] = [quietApp(), quietApp()];
  for (const name of ["GET /", "GET /about"]) blog.registry.Route(name).Does(Flush);
  blog.registry
    .Route("GET /live")
    .Does(AcceptWebSocket)
    .With({ handler() {} });
  blog.registry.Route("GET /sitemap.xml").Does(Sitemap).With({ app: blog });
  site.registry.Mount("/blog", blog);
  const server = await listen(site);
  const { text } = await send(server, "/blog/sitemap.xml");
  const paths = Array.from(text.matchAll(/<loc>(.*?)<\/loc>/g), ([, url]) => new URL(url).pathname);
  expect(paths).toEqual(["/blog", "/blog/about"]);
  for (const path of paths) expect((await send(server, path)).status).toBe(200);
});

test("an entry's priority and change frequency win over the step's", async () => {
  const own = { url: "/b", priority: 0, changeFrequency: "never", lastModified: "2026-03-04" };
  const entries = ["/a", own, { url: "/c", priority: 0.25, changeFrequency: null }];
  const { text } = await sitemap(quietApp(), { entries, priority: 1, changeFrequency: "daily" });
  expect(Array.from(text.matchAll(/<\/loc>(.*)<\/url>/g), ([, hints]) => hints)).toEqual([
    "<changefreq>daily</changefreq><priority>1.0</priority>",
    "<lastmod>2026-03-04T00:00:00.000Z</lastmod><changefreq>never</changefreq><priority>0.0</priority>",
    "<changefreq>daily</changefreq><priority>0.25</priority>",
  ]);
});

test.each([{ priority: 5 }, { changeFrequency: "<often>" }])("an entry with %j is refused", (hint) => {
  expect(() => Sitemap(quietApp().context, { entries: [{ url: "/", ...hint }] })).toThrow("a priority from 0 to 1");
});

test("lists a route that has GET among several verbs, under the base path", async () => {
  const app = quietApp();
  for (const name of ["GET,POST /a", "PUT,GET /b", "PUT,POST /c"]) app.registry.Route(name).Does(Flush);
  app.registry.Route("GET /sitemap.xml").Does(Sitemap).With({ app, origin: "https://a.example" });
  const { text } = await send(await listen(app, { basePath: "/shop" }), "/sitemap.xml");
  expect(text.match(/(?<=<loc>)[^<]+/g)).toEqual(["https://a.example/shop/a", "https://a.example/shop/b"]);
});
