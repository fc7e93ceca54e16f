import { cookoo, RouteError, URIPathResolver } from "cookoo-ts";
import fc from "fast-check";
import { expect, test } from "vitest";

// Each piece of a pattern is generated together with a regular expression for it, so the naive matcher shares no
// code with the real one: it tries every route in order, and backtracks.
const piece = fc.constantFrom(
  ...["a", "b", "-", "😀"].map((char) => [char, char]),
  [".", "\\."],
  ["\\*", "\\*"],
  ["?", "[^/]"],
  ["[a-b]", "[a-b]"],
  ["[^a]", "[^a/]"],
  ["*", "[^/]*"],
  ["{NAME}", "([^/]+)"],
  ["{NAME:[ab]+}", "([ab]+)"],
);
const join = (pieces, between) => [0, 1].map((side) => pieces.map((each) => each[side]).join(between));
const segment = fc
  .array(piece, { maxLength: 4 })
  .map((pieces) => join(pieces, ""))
  .filter(([text]) => !text.includes("**"));
const route = fc
  .tuple(
    fc.constantFrom(["GET", "(?:GET|HEAD)"], ["POST", "POST"], ["*", "\\w+"], ["P*", "P\\w*"], ["HEAD", "HEAD"]),
    fc.array(segment, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(["", ""], ["", ""], ["/**", "(?:/.*)?"], ["/{NAME?}", "(?:/([^/]+))?"]),
  )
  .map(([verb, segments, end]) => {
    const [path, source] = join(segments, "/");
    let count = 0;
    const name = `${verb[0]} /${path}${end[0]}`.replaceAll("NAME", () => `c${count++}`);
    return { name, regex: new RegExp(`^${verb[1]} /${source}${end[1]}$`, "u") };
  });
const text = fc.string({ unit: fc.constantFrom("a", "b", "-", ".", "*", "😀"), maxLength: 5 });
const request = fc.tuple(fc.constantFrom("GET", "HEAD", "POST", "PUT"), fc.array(text, { minLength: 1, maxLength: 3 }));

test("the index agrees with a naive matcher on the route and on every capture", () => {
  let matched = 0;
  const routes = fc.uniqueArray(route, { selector: ({ name }) => name, minLength: 1, maxLength: 25, size: "max" });
  fc.assert(
    fc.property(routes, fc.array(request, { minLength: 40, maxLength: 40 }), (table, requests) => {
      const app = cookoo();
      for (const { name } of table) app.registry.Route(name);
      const resolver = new URIPathResolver(app.registry);
      for (const [verb, segments] of requests) {
        const plain = `${verb} /${segments.join("/")}`;
        const sent = `${verb} /${segments.map(encodeURIComponent).join("/")}`;
        const winner = table.find(({ regex }) => regex.test(plain));
        const cxt = app.context.child();
        if (!winner) {
          expect(() => resolver.resolve(sent, cxt)).toThrow(RouteError);
          continue;
        }
        matched++;
        expect(resolver.resolve(sent, cxt)).toBe(winner.name);
        const captures = winner.regex.exec(plain).slice(1);
        expect(captures.map((_, index) => cxt.captures.get(`c${index}`))).toEqual(captures);
      }
    }),
    { seed: 2026, numRuns: 400 },
  );
  expect(matched).toBeGreaterThan(1000);
});
