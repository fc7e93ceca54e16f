import { check, explain, openapi, URIPathResolver, urlFor } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";

function appOf(...names) {
  const app = quietApp();
  for (const name of names) app.registry.Route(name).Does(Flush).With({ content: name });
  return app;
}

test("a route answers each verb of its list, in a group and a mounted app too", async () => {
  const app = quietApp();
  app.registry.Group("/a").Mount("/b", appOf("GET,POST,PROPFIND /sign-in"));
  const server = await listen(app);
  const ask = (method) => send(server, "/a/b/sign-in", { method });
  for (const method of ["GET", "HEAD", "POST", "PROPFIND"]) expect((await ask(method)).status).toBe(200);
  expect(await ask("PUT")).toMatchObject({ status: 405, headers: { allow: "GET, HEAD, POST, OPTIONS, PROPFIND" } });
  expect(app.logs.filter(({ level }) => level === "warn")).toEqual([]);
});

test("under most-specific, one verb wins over a list, and a list over a glob", () => {
  const app = appOf("P* /a", "PUT,POST /a", "POST /a");
  app.router.setRequestResolver(new URIPathResolver(app.registry, { wins: "most-specific" }));
  const winners = ["POST", "PUT", "PATCH"].map((verb) => app.router.resolveRequest(`${verb} /a`, app.context.child()));
  expect(winners).toEqual(["POST /a", "PUT,POST /a", "P* /a"]);
});

test("urlFor, explain and OpenAPI know each verb", () => {
  const app = appOf("GET,POST /notes/:id", "{verb:[A-Z]{3,4}} /other");
  for (const verb of ["GET,POST", "POST"])
    expect(urlFor(app.registry, `${verb} /notes/:id`, { id: 7 })).toBe("/notes/7");
  expect(() => urlFor(app.registry, "PUT /notes/:id")).toThrow("no route has that name");
  expect(explain(app, "POST /notes/7").route).toBe("GET,POST /notes/:id");
  expect(explain(app, "PUT /notes/7").near[0].reason).toBe("it takes GET, HEAD and POST, not PUT");
  const { paths } = openapi(app, { title: "Test", version: "1" });
  expect(Object.values(paths).map(Object.keys)).toEqual([
    ["get", "post"],
    ["get", "head", "post", "put"],
  ]);
});

test.each([
  [["GET /a", "GET,POST /a"], []],
  [["GET,POST /a", "POST /a"], ["never runs"]],
  [["GET,POST /a", "POST,GET /a"], ["never runs"]],
  [["GET,P* /a", "PUT,HEAD /a"], ["never runs"]],
  [["GET,PSOT /a"], ['Did you mean "GET,POST /a"?']],
  [["GET, POST /a"], ['Did you mean "GET,POST /a"?']],
  [["GET, /a"], ["extra comma"]],
])("check of %j says %j", (names, words) => {
  expect(check(appOf(...names)).map(({ message }) => message)).toEqual(
    words.map((each) => expect.stringContaining(each)),
  );
});
