import { cookoo, URIPathResolver, urlFor } from "cookoo-ts";
import fc from "fast-check";
import { expect, test } from "vitest";

const { registry, context } = cookoo();
registry
  .Group("/menü")
  .Route("GET /{id:int}/{page?}")
  .Named("page")
  .Route("GET /files/{rest...}")
  .Named("file")
  .Route("GET /by/:name")
  .Named("name")
  .Route("GET /glob/*")
  .Named("glob");
registry.Route("GET /f/{name}.{ext}").Named("split").Route("GET /archive/{year?}/{month?}").Named("archive");
registry.Route("GET /{all...}").Named("all");

test.each([
  ["page", { id: 7 }, "/men%C3%BC/7"],
  ["page", { id: 7, page: 2, q: "a&b", tag: [1, 2], none: null }, "/men%C3%BC/7/2?q=a%26b&tag=1&tag=2"],
  ["file", { rest: "a b/c?.txt" }, "/men%C3%BC/files/a%20b/c%3F.txt"],
  ["GET /menü/by/:name", { name: "a/b@c" }, "/men%C3%BC/by/a%2Fb@c"],
  ["all", {}, "/"],
  ["split", { name: "a.tar", ext: "gz" }, "/f/a.tar.gz"],
  ["archive", { year: 2024, sort: "new" }, "/archive/2024?sort=new"],
  // An earlier route takes this URL, which is no reason to fail the page that links to it.
  ["all", { all: "archive" }, "/archive"],
])("%s with %j", (name, values, url) => expect(urlFor(registry, name, values)).toBe(url));

test.each([
  ["nope", {}, "no route has that name"],
  ["page", {}, 'needs a value for "id"'],
  ["page", { id: "x" }, '"x" does not fit {id}'],
  ["name", { name: ".." }, 'cannot be "." or ".."'],
  ["all", { all: "/other.example" }, 'cannot start with "//"'],
  ["split", { name: "a", ext: "tar.gz" }, '"a.tar.gz" does not fit'],
  ["archive", { month: 3 }, '"month" needs a value for "year"'],
  ["glob", {}, "a glob has no one address"],
])("%s with %j is refused", (name, values, why) => expect(() => urlFor(registry, name, values)).toThrow(why));

test("an address leads back to its route with the same value", () => {
  const resolver = new URIPathResolver(registry);
  const names = fc.string({ unit: "binary", minLength: 1 }).filter((name) => !/^\.\.?$/.test(name));
  const property = fc.property(fc.oneof(names, fc.stringMatching(/^[%/?#\\ +2F]+$/)), (name) => {
    const cxt = context.child();
    const { pathname } = new URL(urlFor(registry, "name", { name }), "http://localhost");
    expect([resolver.resolve(`GET ${pathname}`, cxt), cxt.captures.get("name")]).toEqual(["GET /menü/by/:name", name]);
  });
  fc.assert(property, { seed: 2026, numRuns: 500 });
});
