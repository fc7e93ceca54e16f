import { command, cookoo, explain, int, optional, URIPathResolver } from "cookoo-ts";
import { AddToContext, Cors, Flush, ForwardTo, SetHeader } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quietApp } from "../support/app.js";

const never = () => expect.unreachable();
const Show = command({ name: "Show", params: { id: int, page: optional(int, 1) }, run: never });

function notes() {
  const app = cookoo();
  app.registry
    .Route("@before")
    .Does(never)
    .With({ secret: "hunter2", url: "redis://a:hunter2@h", more: { a: "hunter2" } });
  app.registry
    .Route("GET /notes/{id:int}")
    .Does(Show, "note")
    .Using("id")
    .From("path:id")
    .Using("page")
    .From("query:page");
  app.registry.Route("GET /notes/:slug").Does(ForwardTo).With({ route: "@list" });
  app.registry.Route("DELETE /notes/:id").Route("GET /other/thing").Route("@list").Route("@404").Does(Flush);
  return app;
}
const params = (request) => explain(notes(), request).runs[1].steps[0].params;

test("names the winner, its captures, and why the near routes lose", () => {
  expect(explain(notes(), "GET /notes/7?page=2")).toMatchObject({
    route: "GET /notes/{id:int}",
    captures: { id: "7" },
    near: [
      { route: "GET /notes/:slug", reason: 'it matches too, but "GET /notes/{id:int}" was registered first' },
      { route: "DELETE /notes/:id", reason: "it takes DELETE, not GET" },
    ],
  });
});

test.each([
  ["GET /notes/x", '"x" does not fit {id:-?\\d+}'],
  ["GET /notes/7/", "the request ends in a slash, and the pattern does not"],
  ["GET /ntoes/7", 'it has "notes" where the request has "ntoes"'],
  ["GET /notes", "it needs 2 segments, and the request has 1"],
])("for %s, a route loses as %s", (request, reason) => {
  expect(explain(notes(), request).near[0]).toEqual({ route: "GET /notes/{id:int}", reason });
});

test("says where each parameter comes from, and what this request gives it", () => {
  expect(params("/notes/7")).toEqual([
    { name: "id", from: ["path:id"], type: "integer", required: true, note: "7" },
    { name: "page", from: ["query:page"], type: "integer", required: false, default: "1", note: "not sent" },
  ]);
  expect(params("get http://localhost/notes/7?page=x")[1].note).toMatch(/^refused \(400\): "x" must be a whole/);
});

test("follows reroutes and failures", () => {
  const runs = (request) => explain(notes(), request).runs.map(({ name }) => name);
  expect(runs("GET /notes/x")).toEqual(["@before", "GET /notes/:slug", "@list"]);
  expect(runs("GET /nothing")).toEqual(["@before", "@404"]);
  expect(runs("@list")).toEqual(["@list"]);
  expect(explain(notes(), "PUT /notes/7").verdict).toContain("405 with Allow: GET, HEAD, DELETE, OPTIONS");
  expect(explain(notes(), "GET /50%").verdict).toContain("400");
});

test("shows no credential", () => expect(JSON.stringify(explain(notes(), "/notes/7"))).not.toContain("hunter2"));

test("reports a condition without running it", () => {
  const app = cookoo();
  app.registry
    .Route("GET /")
    .When(Object.assign(() => never(), { description: "it is Monday" }))
    .Route("GET /**");
  const { verdict, near } = explain(app, "GET /");
  expect(verdict).toContain("only if it is Monday");
  expect(near[0].reason).toContain("when the conditions before it do not hold");
});

test("names the route that a request really reaches", async () => {
  const path = (...pieces) =>
    fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 3 }).map((all) => `/${all.join("/")}`);
  const pattern = fc.tuple(
    fc.constantFrom("GET ", "P* ", "* ", ""),
    path("a", "b", "*", "[a1]"),
    fc.constantFrom("", "/**", "/{x?}"),
  );
  const property = fc.asyncProperty(
    fc.uniqueArray(pattern.map((parts) => parts.join(""))),
    fc.constantFrom("GET", "HEAD", "PUT"),
    path("a", "b", "1"),
    fc.constantFrom("first-registered", "most-specific"),
    async (names, verb, address, wins) => {
      const app = quietApp();
      app.router.setRequestResolver(new URIPathResolver(app.registry, { wins }));
      for (const name of names) app.registry.Route(name);
      const { route } = await testClient(app).request(verb, address);
      expect(explain(app, `${verb} ${address}`).route).toBe(route);
      expect(app.logs.filter(({ message }) => message.startsWith(`${route}: it never runs`))).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test("names the steps that answer a preflight", () => {
  const app = cookoo();
  app.registry.Group("/api").Does(Cors).With({ origins: "*" }).Route("POST /notes");
  expect(explain(app, "OPTIONS /api/notes").verdict).toMatch(/preflight .* POST \/api\/notes, step 1 \(Cors\)/);
});

test("hides a constant that its own name, or the name beside it, shows to be a credential", () => {
  const app = cookoo();
  const route = app.registry.Route("GET /").Does(SetHeader).With({ name: "x-api-key", value: "S3CRET" });
  route.Does(AddToContext).With({ pwd: "S3CRET", jwt: "S3CRET" });
  expect(JSON.stringify(explain(app, "GET /"))).not.toContain("S3CRET");
});
