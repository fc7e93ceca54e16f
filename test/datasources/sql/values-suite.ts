import { int } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import { Execute, Query, QueryRow, Transaction } from "cookoo-ts/sql";
import { testClient } from "cookoo-ts/testing";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

/** An app whose `db` is this database, after these statements. `rows` runs a statement through Kysely. */
export async function withDatabase(db, ...statements) {
  onTestFinished(() => db.close());
  const rows = async (statement, on = db) => (await sql.raw(statement).execute(on)).rows;
  for (const statement of statements) await rows(statement);
  const app = quietApp();
  app.context.addDatasource("db", db);
  return { app, db, rows, cxt: app.context };
}

/** How values and cached statements behave on every database that `connect` gives. */
export function valuesSuite(connect) {
  const open = () =>
    withDatabase(
      connect(),
      "drop table if exists items",
      "create table items (id bigint primary key, size integer, tag text)",
      "insert into items values (9007199254740992, 1, 'home'), (9007199254740993, 2, '2')",
    );

  test("a BigInt reaches its own row, and its id comes back exact", async () => {
    const { cxt } = await open();
    const row = await QueryRow(cxt, { sql: "select id, size from items where id = :id", id: 9007199254740993n });
    expect([String(row.id), row.size]).toEqual(["9007199254740993", 2]);
  });

  test("a long integer in a JSON body reaches its own row", async () => {
    const { app } = await open();
    const step = app.registry.Route("POST /").Answers(QueryRow).Takes("post:id");
    step.With({ sql: "select id, size from items where id = :id" });
    const request = { headers: { "content-type": "application/json" }, body: '{"id":9007199254740993}' };
    expect((await send(await listen(app), "/", { method: "POST", ...request })).json()).toEqual({
      id: "9007199254740993",
      size: 2,
    });
  });

  test("a number that may have been rounded is refused, and a float is not", async () => {
    const { cxt } = await open();
    const remove = async (id) => Execute(cxt, { sql: "delete from items where id = :id", id });
    for (const id of [2 ** 53, -(2 ** 63)]) await expect(remove(id)).rejects.toThrow("send it as a string");
    await expect(remove(Number.NaN)).rejects.toThrow("must be a number");
    await expect(remove(new Date(Number.NaN))).rejects.toThrow("valid date");
    await expect(remove(2n ** 64n)).rejects.toMatchObject({ status: 400, code: "bad-value" });
    expect(await QueryRow(cxt, { sql: "select cast(:n as float) as n", n: 6.02e23 })).toEqual({ n: 6.02e23 });
  });

  test("an id that is too large for its column is the client's mistake", async () => {
    const { app } = await open();
    app.registry
      .Route("GET /:size")
      .Does(QueryRow, "row")
      .With({ sql: "select tag from items where size = :size" })
      .Using("size", int)
      .From("path:size")
      .Does(SendJSON)
      .Using("content")
      .From("cxt:row");
    const client = testClient(app);
    expect([400, 404]).toContain((await client.get("/3000000000")).status);
    expect((await client.get("/1")).text).toBe('{"tag":"home"}');
  });

  test.each([
    ["select size from items where tag = :a or :a is null order by size", "home", [1]],
    ["select size from items where (:a is null or tag = :a) order by size", null, [1, 2]],
    ["select size from items where :a is not null order by size", Buffer.from([255]), [1, 2]],
    ["select size from items where size = :a or tag = :a", 2, [2]],
    ["select size + :a as size from items group by size + :a order by 1", 10, [11, 12]],
  ])("binds %s, also in a transaction", async (statement, a, sizes) => {
    const { app, cxt } = await open();
    app.registry.Route("run").Does(Transaction).Does(Query, "rows").With({ sql: statement, a });
    const run = cxt.child();
    await app.router.handleRequest("run", run);
    const expected = sizes.map((size) => ({ size }));
    expect([run.get("rows"), await Query(cxt, { sql: statement, a })]).toEqual([expected, expected]);
  });

  test("a statement follows a migration, also in a transaction", async () => {
    const { cxt, db, rows } = await open();
    const all = "select * from items where size = 1";
    const columns = async () => [Object.keys(await QueryRow(cxt, { sql: all })), Object.keys((await rows(all))[0])];
    await columns();
    await rows("alter table items rename column tag to label");
    expect(await columns()).toEqual(Array(2).fill(["id", "size", "label"]));
    await db.transaction().execute(async (trx) => {
      await rows("alter table items drop column label", trx);
      expect(Object.keys((await rows(all, trx))[0])).toEqual(["id", "size"]);
    });
    expect(await columns()).toEqual(Array(2).fill(["id", "size"]));
  });

  test("a statement that has failed runs again with its new values", async () => {
    const { cxt } = await open();
    const abs = (n) => QueryRow(cxt, { sql: "select cast(abs(cast(:n as bigint)) as text) as n", n });
    expect(await abs(-1)).toEqual({ n: "1" });
    await expect(abs(-(2n ** 63n))).rejects.toThrow(/overflow|out of range/);
    expect(await abs(-2)).toEqual({ n: "2" });
  });

  test("a direct call returns a promise", async () => {
    const { cxt } = await open();
    expect(await Query(cxt, { sql: "select 1 as n" }).then(([row]) => row)).toEqual({ n: 1 });
  });

  test("writes that were queued behind a failed one are rolled back with it", async () => {
    const { db, rows } = await open();
    const insert = (trx, id) => trx.insertInto("items").values({ id }).execute();
    const all = (trx) => Promise.all([1, 1, 2, 3, 4, 5, 6].map((id) => insert(trx, id)));
    await expect(db.transaction().execute(all)).rejects.toThrow(/unique/i);
    expect(await rows("select id from items where id < 10")).toEqual([]);
  });
}
