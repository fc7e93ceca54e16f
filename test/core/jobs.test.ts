import { setTimeout as sleep } from "node:timers/promises";
import { check, command, HttpError, localPath, shutDown, startUp, text, trusted } from "cookoo-ts";
import { Background, Flush, SecureHeaders } from "cookoo-ts/commands";
import { database, Execute, Transaction } from "cookoo-ts/sql";
import { testClient } from "cookoo-ts/testing";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";

const Fail = () => new HttpError(409);
const insert = (route, word) =>
  route.Does(Transaction).Does(Execute).With({ sql: "insert into t values (:word)", word });

async function withTable() {
  const [app, db] = [quietApp(), database(":memory:")];
  onTestFinished(() => db.destroy());
  await sql`create table t (word text)`.execute(db);
  app.context.addDatasource("db", db);
  insert(app.registry.Route("good"), "good");
  insert(app.registry.Route("bad"), "bad").Does(Fail);
  const job =
    (name, own = (cxt) => cxt.child()) =>
    (cxt) =>
      app.router.handleRequest(name, own(cxt)).catch(() => {});
  return { app, job, words: async () => (await sql`select word from t`.execute(db)).rows.map(({ word }) => word) };
}

describe("a route that handleRequest runs", () => {
  test.each(["@startup", "POST /"])("from %s commits or rolls back by itself", async (name) => {
    const { app, job, words } = await withTable();
    app.registry
      .Route(name)
      .Does(job("bad"))
      .Does(job("good"))
      .Does(job("bad", (cxt) => cxt.copy()))
      .Does(Fail);
    await (name === "@startup"
      ? app.router.handleRequest(name, app.context).catch(() => {})
      : testClient(app).post("/"));
    expect(await words()).toEqual(["good"]);
  });

  test("rolls back in its caller's own context too", async () => {
    const { app, job, words } = await withTable();
    insert(app.registry.Route("POST /").Does(job("bad", (cxt) => cxt)), "caller");
    await testClient(app).post("/");
    expect(await words()).toEqual(["caller"]);
  });

  test("inside its caller's transaction stays a part of that", async () => {
    const { app, job, words } = await withTable();
    insert(app.registry.Route("POST /"), "caller").Does(job("good")).Does(Fail);
    await testClient(app).post("/");
    expect(await words()).toEqual([]);
  });

  test("that times out in its caller's context leaves the caller a working database", async () => {
    const { app, job, words } = await withTable();
    insert(app.registry.Route("slow").Limits({ timeoutSeconds: 0.05 }), "slow").Does(() => sleep(200));
    app.registry
      .Route("POST /")
      .Does(job("slow", (cxt) => cxt))
      .Does(Execute)
      .With({ sql: "insert into t values ('caller')" });
    expect((await testClient(app).post("/")).error).toBeUndefined();
    expect(await words()).toEqual(["caller"]);
  });

  test("has its own timeout, which aborts neither its neighbour nor its caller", async () => {
    const app = quietApp();
    const aborted = async (cxt) => sleep(60).then(() => cxt.signal.aborted);
    app.registry
      .Route("hasty")
      .Limits({ timeoutSeconds: 0.01 })
      .Does(aborted)
      .Route("patient")
      .Does(aborted, "aborted");
    let outcome;
    app.registry.Route("@startup").Does(async (cxt) => {
      const [first, second] = [cxt.child(), cxt.child()];
      const ends = await Promise.allSettled([
        app.router.handleRequest("hasty", first),
        app.router.handleRequest("patient", second),
      ]);
      outcome = [...ends.map(({ status }) => status), second.get("aborted"), cxt.signal.aborted];
    });
    await startUp(app);
    expect(outcome).toEqual(["rejected", "fulfilled", false, false]);
  });
});

describe("Background", () => {
  test("runs after the commit, with the named values alone, and not for a request that fails", async () => {
    const { app, words } = await withTable();
    const seen = [];
    app.registry.Route("@job").Does(async (cxt) => seen.push([await words(), cxt.get("to"), cxt.has("private")]));
    const start = (name) =>
      app.registry
        .Route(name)
        .Does(() => 1, "private")
        .Does(Background)
        .With({ route: "@job" })
        .Takes("query:to");
    insert(start("POST /kept"), "kept");
    insert(start("POST /undone"), "undone").Does(Fail);
    start("POST /uncommitted").Does((cxt) => cxt.onCommit(() => Promise.reject(new Error("No commit."))));
    for (const path of ["/undone", "/uncommitted", "/kept"]) await testClient(app).post(`${path}?to=ada`);
    expect(seen).toEqual([[["kept"], "ada", false]]);
  });

  test.each([
    ["runs when the job commits and the request then fails", (route, job) => route.Does(job("mailing")).Does(Fail), 1],
    [
      "does not run when the caller's transaction rolls back",
      (route, job) => route.Does(Transaction).Does(job("mailing")).Does(Fail),
      0,
    ],
    [
      "does not run when the job fails later than the request ends",
      (route, job) => route.Does((cxt) => void job("late")(cxt)),
      0,
    ],
  ])("inside a job %s", async (_, write, runs) => {
    const { app, job } = await withTable();
    const mail = vi.fn();
    app.registry.Route("@mail").Does(mail);
    insert(app.registry.Route("mailing"), "row").Does(Background).With({ route: "@mail" });
    app.registry
      .Route("late")
      .Does(Background)
      .With({ route: "@mail" })
      .Does(() => sleep(30))
      .Does(Fail);
    write(app.registry.Route("POST /"), job);
    await testClient(app).post("/");
    await sleep(100);
    expect(mail).toHaveBeenCalledTimes(runs);
  });

  test("runs from an error route, but not because a value is named error", async () => {
    const [app, ran] = [quietApp(), []];
    app.registry.Route("@job").Does((cxt) => ran.push(cxt.get("from")));
    app.registry
      .Route("POST /")
      .Does(() => "text", "error")
      .Does(Background)
      .With({ route: "@job", from: "route" })
      .Does(Fail);
    app.registry.Route("@409").Does(Background).With({ route: "@job", from: "error route" });
    await testClient(app).post("/");
    expect(ran).toEqual(["error route"]);
  });

  test("runs a mounted app's route without the steps that are for requests", async () => {
    const [site, shop, mail] = [quietApp(), quietApp(), vi.fn()];
    shop.registry
      .Route("@before")
      .Does(SecureHeaders)
      .Route("mail")
      .Does(mail)
      .Route("POST /")
      .Does(Background)
      .With({ route: "mail" });
    site.registry.Group().Does(SecureHeaders).Mount("/a", shop);
    site.registry.Mount("/b", shop).Route("POST /").Does(Background).With({ route: "b mail" });
    for (const path of ["/a", "/"]) await testClient(site).post(path);
    expect(mail).toHaveBeenCalledTimes(2);
  });

  test.each([
    ["post:title", "a job has no request"],
    ["cxt:title", "only the values that its Background step is given"],
  ])("check warns of a job that reads %s", (source, words) => {
    const app = quietApp();
    app.registry
      .Route("@job")
      .Does(command({ params: { title: text }, run() {} }))
      .Takes(source);
    app.registry.Route("POST /").Does(Background).With({ route: "@job" });
    expect(check(app)).toMatchObject([{ severity: "warning", message: expect.stringContaining(words) }]);
  });

  test("logs a failure, which changes no reply", async () => {
    const app = quietApp();
    app.registry.Route("@job").Does(Fail).Route("POST /").Does(Background).With({ route: "@job" });
    expect((await testClient(app).post("/")).status).toBe(204);
    expect(app.logs).toMatchObject([{ level: "error", message: "@job, step 1 (Fail): Conflict" }]);
  });

  test("gets a test's stand-ins, and can start itself again from its only place", async () => {
    const [app, sent] = [quietApp(), []];
    const again = (cxt) =>
      cxt.datasource("mail").push(1) < 3 ? Background(cxt, { route: "@job", maxRunning: 1 }) : undefined;
    app.registry.Route("@job").Does(again).Route("POST /").Does(Background).With({ route: "@job", maxRunning: 1 });
    await testClient(app, { datasources: { mail: sent } }).post("/");
    expect(sent).toEqual([1, 1, 1]);
  });

  test("keeps a client's value from a trusted parameter, unless it was narrowed", async () => {
    const [app, run] = [quietApp(), vi.fn()];
    app.context.put("job", "@job");
    app.registry
      .Route("@job")
      .Does(command({ params: { to: trusted(text) }, run }))
      .Takes("cxt:to");
    app.registry.Route("POST /raw").Does(Background).Takes("route=cxt:job query:to");
    app.registry
      .Route("POST /narrowed")
      .Does(Background)
      .Takes("route=cxt:job")
      .Using("to", localPath)
      .From("query:to");
    for (const path of ["/raw", "/narrowed"]) await testClient(app).post(`${path}?to=${path}`);
    expect(run.mock.calls.map(([, { to }]) => to)).toEqual(["/narrowed"]);
  });

  test.each([
    ["file:", "an upload"],
    ["ds:db", "a transaction"],
    ["cxt:nothing", 'No route has the name "@gone"'],
  ])("refuses to hand over %s before the commit", async (source, why) => {
    const { app, words } = await withTable();
    insert(app.registry.Route("POST /"), "row").Does(Background).With({ route: "@gone" }).Using("it").From(source);
    const { error } = await testClient(app).post("/", { form: { photo: new File(["x"], "a.txt") } });
    expect([error.message, await words()]).toEqual([expect.stringContaining(why), []]);
  });

  test("is bounded, refuses before the commit, and is waited for at shutdown", async () => {
    const { app, words } = await withTable();
    const [releases, ran] = [[], []];
    app.registry
      .Route("@job")
      .Does(() => new Promise((release) => releases.push(release)))
      .Does(() => ran.push("job"));
    app.registry.Route("@shutdown").Does(async () => ran.push(await words()));
    insert(app.registry.Route("POST /"), "row")
      .Does(Background)
      .With({ route: "@job", maxRunning: 1, maxWaiting: 1 })
      .Does(Flush)
      .With({ content: "ok" });
    const server = await listen(app, { drainSeconds: 30 });
    const statuses = [];
    for (let count = 0; count < 3; count++) statuses.push((await send(server, "/", { method: "POST" })).status);
    expect([statuses, releases.length]).toEqual([[200, 200, 503], 1]);
    const closed = server.close();
    for (const turn of [0, 1]) await sleep(50).then(() => vi.waitFor(() => releases[turn]()));
    await closed;
    expect(ran).toEqual(["job", "job", ["row", "row"]]);
  });

  test("from @shutdown ends before the datasources close", async () => {
    const [app, ran] = [quietApp(), []];
    app.context.addDatasource("db", { close: () => ran.push("closed") });
    app.registry
      .Route("@job")
      .Does(() => sleep(20).then(() => ran.push("job")))
      .Route("@shutdown")
      .Does(Background)
      .With({ route: "@job" });
    await shutDown(app);
    expect(ran).toEqual(["job", "closed"]);
  });

  test("is aborted, with a warning, when drainSeconds have passed", async () => {
    const app = quietApp();
    const started = vi.fn((cxt) => sleep(60_000, undefined, { signal: cxt.signal }));
    app.registry.Route("@job").Does(started).Route("go").Does(Background).With({ route: "@job", maxRunning: 1 });
    for (const _ of [1, 2]) await app.router.handleRequest("go", app.context.child());
    await shutDown(app, { drainSeconds: 0.05 });
    expect(started).toHaveBeenCalledTimes(1);
    expect(app.logs.filter(({ message }) => message.includes("cut off at shutdown"))).toHaveLength(2);
  });
});
