import { BearerAuth, CachePage, Flush, LoadUser, Login, PutSession, RequireUser } from "cookoo-ts/commands";
import { encryptedCookies, memoryStore, sessions, signedCookies } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { fail, secret, site } from "./site.js";

/** A site whose steps can run a route as a job with `job(name)`, which ignores its failure. */
async function withJobs(define) {
  const job = (name) => (cxt) => made.app.router.handleRequest(name, cxt.child()).catch(() => {});
  const made = await site(sessions({ secret }), (registry) => define(registry, job));
  return made;
}

test("a session that a job opens is the request's, and is saved with it", async () => {
  const { visit, values } = await withJobs((registry, job) =>
    registry
      .Route("@inner")
      .Does(PutSession)
      .With({ inner: 1 })
      .Route("GET /both")
      .Does(job("@inner"))
      .Does(PutSession)
      .With({ outer: 1 })
      .Route("GET /failing")
      .Does(job("@inner"))
      .Does(fail),
  );
  expect([(await visit("/failing")).headers["set-cookie"], await values()]).toEqual([undefined, {}]);
  expect((await visit("/both")).headers["set-cookie"]).toHaveLength(1);
  expect(await values()).toEqual({ inner: 1, outer: 1 });
});

test("a job that fails after Login signs nobody in, even if its caller goes on", async () => {
  const { visit, values } = await withJobs((registry, job) =>
    registry
      .Route("@good")
      .Does(Login)
      .With({ user: { id: 1 } })
      .Route("@bad")
      .Does(Login)
      .With({ user: { id: 1 } })
      .Does(fail)
      .Route("GET /good")
      .Does(job("@good"))
      .Route("GET /bad")
      .Does(job("@bad")),
  );
  expect([(await visit("/bad")).status, await values()]).toEqual([204, {}]);
  expect([(await visit("/good")).status, await values()]).toEqual([204, { userId: 1 }]);
});

test("a job's user does not lend its realm to the request's user", async () => {
  const customers = { realm: "customers", byToken: () => ({ id: 1 }) };
  const staff = { realm: "staff", byToken: () => ({ id: 1 }), byId: () => undefined };
  const { visit } = await withJobs((registry, job) =>
    registry
      .Route("@audit")
      .Does(BearerAuth)
      .With({ users: staff })
      .Route("GET /staff")
      .Does(BearerAuth)
      .With({ users: customers })
      .Does(job("@audit"))
      .Does(LoadUser)
      .With({ users: staff })
      .Does(RequireUser),
  );
  expect((await visit("/staff", { headers: { authorization: "Bearer any" } })).status).toBe(401);
});

test("a session is saved to the store that it came from", async () => {
  const { visit, values } = await site(sessions({ secret }), (registry) =>
    registry
      .Route("@before")
      .Does(() => {})
      .Using("first")
      .From("session:a")
      .Route("GET /other")
      .Provides("store", memoryStore())
      .Does(PutSession)
      .With({ b: 1 }),
  );
  await visit("/put/a");
  await visit("/other");
  expect(await values()).toEqual({ a: 1, b: 1 });
});

test.each([signedCookies, encryptedCookies])(
  "a public page made from %o is cached for guests only",
  async (makeJar) => {
    const [app, jar] = [quietApp(), makeJar({ secret })];
    let made = 0;
    app.context.addDatasource("jar", jar);
    app.registry
      .Route("GET /")
      .Does(CachePage)
      .With({ seconds: 60 })
      .Does(() => made++)
      .Does(Flush)
      .With({ headers: { "cache-control": "public" } })
      .Using("content")
      .From("jar:name")
      .WithDefault("guest");
    const server = await listen(app);
    const pages = [];
    for (const name of ["", "ada", "bob", ""]) {
      pages.push((await send(server, "/", { headers: name ? { cookie: `name=${jar.seal("name", name)}` } : {} })).text);
    }
    expect([pages, made]).toEqual([["guest", "ada", "bob", "guest"], 3]);
  },
);
