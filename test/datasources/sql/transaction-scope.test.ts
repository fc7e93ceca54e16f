import { connect } from "node:net";
import { HttpError } from "cookoo-ts";
import { ForwardTo, PutSession, SendJSON } from "cookoo-ts/commands";
import { sessions } from "cookoo-ts/datasources";
import { database, Execute, Transaction } from "cookoo-ts/sql";
import { testClient } from "cookoo-ts/testing";
import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const INSERT = { sql: "insert into t values (1)" };

async function withDatabase() {
  const [app, db] = [quietApp(), database(":memory:")];
  onTestFinished(() => db.destroy());
  await sql`create table t (x)`.execute(db);
  app.context.addDatasource("db", db);
  return { app, db, rows: async () => (await sql`select * from t`.execute(db)).rows.length };
}

test("a rollback takes the session's changes with it, even for a 4xx", async () => {
  const { app } = await withDatabase();
  app.context.addDatasource("session", sessions({ secret: "s" }));
  const refuse = () => new HttpError(409);
  app.registry.Route("POST /plain").Does(PutSession).With({ plain: 1 }).Does(refuse);
  app.registry.Route("POST /undone").Does(PutSession).With({ undone: 1 }).Does(Transaction).Does(refuse);
  app.registry.Route("GET /").Does(SendJSON).Using("content").From("session:");
  const client = testClient(app);
  for (const path of ["/plain", "/undone"]) expect((await client.post(path)).status).toBe(409);
  expect(JSON.parse((await client.get("/")).text)).toEqual({ plain: 1 });
});

test("an app's transaction does not take the writes of an app that is mounted in it", async () => {
  const [site, blog] = [await withDatabase(), await withDatabase()];
  blog.app.registry.Route("POST /").Does(Execute).With(INSERT);
  site.app.registry.Mount("/blog", blog.app).Route("@before").Does(Transaction);
  await testClient(site.app).post("/blog");
  expect([await site.rows(), await blog.rows()]).toEqual([0, 1]);
});

test("a mounted app's transaction does not take the writes of the app around it", async () => {
  const [site, blog] = [await withDatabase(), await withDatabase()];
  blog.app.registry.Route("POST /").Does(Transaction);
  site.app.registry.Mount("/blog", blog.app).Route("@after").Does(Execute).With(INSERT);
  await testClient(site.app).post("/blog");
  expect([await site.rows(), await blog.rows()]).toEqual([1, 0]);
});

test("a transaction on a provided database lasts through a reroute", async () => {
  const [{ db }, app] = [await withDatabase(), quietApp()];
  const group = app.registry.Group().Provides("db", db);
  group.Route("POST /old").Does(Transaction).Does(ForwardTo).With({ route: "POST /new" });
  let seen: unknown;
  group.Route("POST /new").Does((cxt) => (seen = cxt.datasource("db")));
  await testClient(app).post("/old");
  expect(seen.isTransaction).toBe(true);
});

test("a database that is given as an object joins its transaction", async () => {
  const { app, db, rows } = await withDatabase();
  const insert = (route) =>
    route
      .Does(Transaction)
      .Does(Execute)
      .With({ ...INSERT, database: db });
  insert(app.registry.Route("POST /kept"));
  insert(app.registry.Route("POST /undone")).Does(() => new HttpError(409));
  for (const path of ["/kept", "/undone"]) await testClient(app).post(path);
  expect(await rows()).toBe(1);
});

test.each([
  ["its own step", (route) => route.Does(SendJSON).Takes("content=post:a")],
  ["a reroute's target", (route) => route.Does(ForwardTo).With({ route: "@save" })],
  ["an included route with limits", (route) => route.Includes("@save")],
])("a slow body that %s reads holds no lock", async (_, write) => {
  const { app } = await withDatabase();
  const arrived = vi.fn();
  app.registry.Route("@save").Limits({ bodyBytes: 5000 }).Does(SendJSON).Takes("content=post:a");
  write(app.registry.Route("POST /").Does(arrived).Does(Transaction));
  const server = await listen(app);
  const head = "POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 100\r\n\r\n";
  const slow = connect(server.port, "127.0.0.1");
  slow.write(`${head}{"a":`);
  await vi.waitFor(() => expect(arrived).toHaveBeenCalled());
  const other = await send(server, "/", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: '{"a":1}',
  });
  slow.destroy();
  expect(other).toMatchObject({ status: 200, text: "1" });
});
