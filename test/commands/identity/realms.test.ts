import { check, HttpError, onHost, openapi } from "cookoo-ts";
import { ApiKeyAuth, BasicAuth, BearerAuth, LoadUser, Login, RequireUser, SendJSON, Sitemap } from "cookoo-ts/commands";
import { cookieSessions, sessions } from "cookoo-ts/datasources";
import { VerifyJWT } from "cookoo-ts/jwt";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { visitor } from "./visitor.js";

const secret = "s".repeat(32);
const people = (kind, realm?) => ({ realm, byId: (id) => ({ id, kind }), byName() {}, byTokenHash() {} });

/** An app with users of its own, in which anyone can sign in as number 1. */
function appOf(users, session?) {
  const app = quietApp();
  app.context.addDatasource("users", users);
  if (session) app.context.addDatasource("session", session({ secret }));
  app.registry.Route("@before").Does(LoadUser);
  app.registry
    .Route("POST /in")
    .Does(Login)
    .With({ user: { id: 1 } });
  app.registry.Route("GET /me").Does(RequireUser).Does(SendJSON).Using("content").From("cxt:user");
  return app;
}

test.each([sessions, cookieSessions])("a sign-in does not outlive a refusal, with %o", async (session) => {
  const app = appOf(people("customer"), session);
  app.registry
    .Route("POST /refused")
    .Includes("POST /in")
    .Does(() => new HttpError(404));
  app.registry.Route("@404").Does(SendJSON).Using("content").From("cxt:user");
  const client = testClient(app);
  expect(await client.post("/refused")).toMatchObject({ status: 404, text: "null" });
  expect((await client.get("/me")).status).toBe(401);
});

test.each([
  ["BasicAuth with other users", BasicAuth, { users: people("staff") }, 401],
  ["BearerAuth with other users", BearerAuth, { users: people("staff") }, 401],
  ["ApiKeyAuth with other users", ApiKeyAuth, { users: people("staff") }, 401],
  ["an optional step with other users", BasicAuth, { users: people("staff"), required: false }, 401],
  ["VerifyJWT", VerifyJWT, { secret }, 401],
  ["BearerAuth with the same users", BearerAuth, {}, 204],
])("%s answers a signed-in customer who sends no credential", async (_, step, params, status) => {
  const app = appOf(people("customer"), sessions);
  app.registry.Route("GET /ops").Does(step).With(params).Does(RequireUser);
  const client = testClient(app);
  await client.post("/in");
  expect((await client.get("/ops")).status).toBe(status);
});

async function shop(realm?) {
  const app = appOf(people("customer", realm), cookieSessions);
  app.registry.Mount("/admin", appOf(people("admin", realm)));
  return listen(app);
}

test("a sign-in holds only among its own users, in another instance of the app too", async () => {
  const client = visitor(await shop());
  const kinds = async () => [(await client.get("/me")).json().kind, (await client.get("/admin/me")).json().kind];
  await client.post("/in");
  expect(await kinds()).toEqual(["customer", undefined]);
  await client.post("/admin/in");
  client.server = await shop();
  expect(await kinds()).toEqual([undefined, "admin"]);
});

test("users of one realm share a sign-in", async () => {
  const client = visitor(await shop("all"));
  await client.post("/in");
  expect((await client.get("/admin/me")).status).toBe(200);
});

test("users that have no lasting name must be given a realm", async () => {
  const app = appOf(people("customer"), sessions);
  app.registry.Group().Provides("users", people("staff")).Route("GET /provided").Does(LoadUser);
  app.registry
    .Group()
    .When(onHost("localhost"))
    .Mount("/hosted", appOf(people("staff")));
  for (const path of ["/provided", "/hosted/me"]) {
    expect((await testClient(app).get(path)).error.message).toContain("realm");
  }
  app.registry
    .Route("GET /given")
    .Does(LoadUser)
    .With({ users: people("staff") });
  expect(() => testClient(app)).toThrow("realm");
});

test("a route that needs a user is not in the sitemap, and OpenAPI says how to get in", async () => {
  const app = appOf(people("customer"), sessions);
  app.registry.Route("GET /open").Route("GET /private").Does(RequireUser);
  app.registry.Route("GET /page").Does(RequireUser).With({ redirectTo: "/in" });
  app.registry.Route("GET /api").Does(BearerAuth).Does(RequireUser);
  app.registry.Route("GET /map").Does(Sitemap).With({ app, origin: "https://a.test" });
  expect((await testClient(app).get("/map")).text.match(/(?<=<loc>)[^<]*/g)).toEqual(["https://a.test/open"]);
  const { paths } = openapi(app, { title: "Shop", version: "1" });
  expect(paths["/page"].get).toMatchObject({ security: [{ session: [] }], responses: { 303: {} } });
  expect(paths["/api"].get.security).toEqual([{ bearerAuth: [] }]);
});

test("check finds a route whose users are missing", () => {
  const app = quietApp();
  app.registry
    .Route("GET /given")
    .Does(BearerAuth)
    .With({ users: people("staff") });
  expect(check(app)).toEqual([]);
  app.registry.Route("GET /missing").Does(BearerAuth);
  expect(check(app)).toMatchObject([{ message: expect.stringContaining("users") }]);
});
