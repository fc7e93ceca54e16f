import { join } from "node:path";
import { database, sqlStore } from "cookoo-ts/sql";
import { Kysely, Migrator, SqliteDialect, sql } from "kysely";
import Libsql from "libsql";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { folder } from "../../support/folder.js";
import { gate } from "../stores/visitor.js";
import { sqlSuite } from "./sql-suite.js";

describe("in a file", () => sqlSuite(() => database(join(folder(), "new/app.db"))));
describe("in memory", () => sqlSuite(() => database(":memory:")));
describe("through Kysely's own driver", () =>
  sqlSuite(() => database(new Kysely({ dialect: new SqliteDialect({ database: new Libsql(":memory:") }) }))));

async function open(path = join(folder(), "app.db"), options = {}) {
  const db = database(path, options);
  onTestFinished(() => db.close());
  await sql`create table if not exists t (a text, b blob)`.execute(db);
  return db;
}

/** Holds a transaction with one new row open until the gate opens. */
async function holding(db) {
  const held = gate();
  const done = db.transaction().execute(async (trx) => {
    await trx.insertInto("t").values({ a: "held" }).execute();
    await held.wait();
  });
  await held.reached;
  return () => {
    held.open();
    return done;
  };
}

test("binds JavaScript's values, and refuses those that SQLite would lose", async () => {
  const db = await open();
  const put = (a, b = null) =>
    sql`insert into t values (${a}, ${b}) returning *`.execute(db).then(({ rows }) => rows[0]);
  expect(await put(1, Buffer.from("x"))).toEqual({ a: "1", b: Buffer.from("x") });
  expect(await put(new Date(0), true)).toEqual({ a: "1970-01-01T00:00:00.000Z", b: 1 });
  await expect(put({})).rejects.toThrow("JSON text");
  await expect(put("a\0b")).rejects.toThrow("NUL");
  await expect(put(2n ** 64n)).rejects.toThrow("64 bits");
});

test("reads go on beside an open transaction, and do not see its rows", async () => {
  const db = await open();
  const finish = await holding(db);
  expect(await db.selectFrom("t").select("a").execute()).toEqual([]);
  await finish();
  expect(await db.selectFrom("t").select("a").execute()).toEqual([{ a: "held" }]);
});

test("a write waits for another connection's transaction without stalling the process", async () => {
  const path = join(folder(), "app.db");
  const [one, other] = [await open(path), await open(path)];
  const finish = await holding(one);
  const statements = [sql`pragma user_version = 7`, sql`insert into t (a) values ('second')`];
  const waiting = Promise.all(statements.map((statement) => statement.execute(other)));
  await new Promise(setImmediate);
  await finish();
  await waiting;
  await (await holding(other))();
  expect(await one.selectFrom("t").select("a").execute()).toHaveLength(3);
  expect((await sql`pragma user_version`.execute(one)).rows).toEqual([{ user_version: 7 }]);
});

test("a write that goes round its own transaction gets an error and no deadlock", async () => {
  const db = await open(undefined, { busySeconds: 0.05 });
  const wrong = db.transaction().execute(() => db.insertInto("t").values({ a: "x" }).execute());
  await expect(wrong).rejects.toThrow('"busySeconds"');
  await (await holding(db))();
});

test("two connections that migrate together do it once", async () => {
  const path = join(folder(), "app.db");
  const up = (db) => db.schema.createTable("made").addColumn("a", "text").execute();
  const provider = { getMigrations: async () => ({ first: { up } }) };
  const dbs = [await open(path), await open(path)];
  const outcomes = await Promise.all(dbs.map((db) => new Migrator({ db, provider }).migrateToLatest()));
  expect(outcomes.map(({ error }) => error)).toEqual([undefined, undefined]);
  expect(outcomes.flatMap(({ results }) => results)).toHaveLength(1);
});

test("logs statements without their values", async () => {
  const { context, logs } = quietApp();
  const db = await open(":memory:", { log: context.log });
  await db.insertInto("t").values({ a: "private" }).execute();
  expect(logs.at(-1)).toMatchObject({ message: 'insert into "t" ("a") values (?)', failed: false });
  expect(JSON.stringify(logs)).not.toContain("private");
});

test("closes with the app", async () => {
  const [app, db] = [quietApp(), await open()];
  app.context.addDatasource("db", db);
  await (await listen(app)).close();
  await expect(sql`select 1`.execute(db)).rejects.toThrow("destroyed");
});

test("says what it can open", () => {
  expect(() => database("mysql://user:password@localhost/x")).toThrow("not mysql://. For another");
  expect(() => database(undefined)).toThrow("needs a postgres:// URL");
  expect(() => sqlStore({})).toThrow("needs a Kysely instance");
});
