import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startUp } from "cookoo-ts";
import { database, Execute, Query } from "cookoo-ts/sql";
import { CamelCasePlugin, Migrator, sql } from "kysely";
import { describe, expect, test, vi } from "vitest";
import { folder } from "../../support/folder.js";
import { startupSuite } from "./startup-suite.js";
import { valuesSuite, withDatabase } from "./values-suite.js";

const inFile = (options = {}) => database(join(folder(), "app.db"), options);

describe("in a file", () => valuesSuite(inFile));
describe("at start-up", () => {
  startupSuite(() => database(":memory:"));

  test("a pragma is not run", async () => {
    const { app, rows } = await withDatabase(inFile());
    app.registry.Route("POST /").Does(Execute).With({ sql: "pragma foreign_keys = off" });
    await startUp(app);
    expect(await rows("pragma foreign_keys")).toEqual([{ foreign_keys: 1 }]);
  });
});
describe("with no cache", () => valuesSuite(() => database(":memory:", { cachedStatements: 0 })));
describe("with a plugin", () => valuesSuite(() => database(":memory:", { plugins: [new CamelCasePlugin()] })));

test("integers are numbers up to 2^53 and BigInt past it, and so is the id of a new row", async () => {
  const { db, rows } = await withDatabase(inFile(), "create table t (id integer primary key)");
  const { insertId } = await db.insertInto("t").values({ id: 9007199254740993n }).executeTakeFirst();
  expect(insertId).toBe(9007199254740993n);
  expect(await rows("select -id as a, id - 2 as b from t")).toEqual([{ a: -9007199254740993n, b: 9007199254740991 }]);
});

test("a statement follows another process's migration", async () => {
  const path = join(folder(), "app.db");
  const one = await withDatabase(database(path), "create table t (a)", "insert into t values (1)", "select * from t");
  await withDatabase(database(path), "alter table t rename column a to b");
  expect(await one.rows("select * from t")).toEqual([{ b: 1 }]);
});

test("a statement follows a change to a temporary table", async () => {
  const { rows } = await withDatabase(inFile(), "create temp table t as select 1 as a", "select * from t");
  await rows("alter table t rename column a to b");
  expect(await rows("select * from t")).toEqual([{ b: 1 }]);
});

test("a read that starts with `with` goes on beside a transaction, and such a write waits", async () => {
  const { db, cxt, rows } = await withDatabase(inFile({ busySeconds: 0.05 }), "create table t (a)");
  await db.transaction().execute(async (trx) => {
    await rows("insert into t values (1)", trx);
    expect(await Query(cxt, { sql: "with u as (select replace(a, 'delete', '') from t) select * from u" })).toEqual([]);
    await expect(rows("with u as (select 1) delete from t")).rejects.toThrow("busySeconds");
  });
});

test("reads that run together fail one by one, and keep their place before a write and a close", async () => {
  const { db, cxt, rows } = await withDatabase(inFile(), "create table t (a)", "insert into t values (1)");
  const count = () => Query(cxt, { sql: "select count(*) as n from t" }).then(([{ n }]) => n);
  const failing = rows("select json('{')").catch(({ message }) => message);
  const write = () => Execute(cxt, { sql: "insert into t values (2)" });
  expect(await Promise.all([count(), failing, count(), count(), write()])).toEqual([1, "malformed JSON", 1, 1, 1]);
  const last = [count(), count(), count()];
  await new Promise(process.nextTick);
  await db.close();
  expect(await Promise.all(last)).toEqual([2, 2, 2]);
});

test("a read needs no timer that a test has faked", async () => {
  const { rows } = await withDatabase(inFile(), "select 1");
  vi.useFakeTimers();
  expect(await rows("select 1 as n").finally(() => vi.useRealTimers())).toEqual([{ n: 1 }]);
});

test("every statement of a script runs", async () => {
  const { db, rows, cxt } = await withDatabase(
    inFile(),
    `create table t (a); create table log (a); -- both; at once
     create trigger note after insert on t begin insert into log values (case when 1 then ';' end); select 1; end;
     insert into t values (1);`,
  );
  expect(await rows("select a from log")).toEqual([{ a: ";" }]);
  await expect(sql`delete from t where a = ${1}; delete from log`.execute(db)).rejects.toThrow("one statement");
  expect(await Execute(cxt, { sql: "create table u (a)" })).toBe(0);
});

test("a write can be committed after an explain", async () => {
  const { rows } = await withDatabase(inFile(), "create table t (a)", "explain insert into t values (1)");
  expect(await rows("insert into t values (2) returning a")).toEqual([{ a: 2 }]);
});

test("a file that cannot be opened is an error that names it", async () => {
  const root = folder();
  await expect(withDatabase(database(root), "select 1")).rejects.toThrow(`"${root}": it is a directory`);
  expect(() => database(`file:${root}/app.db?mode=readonly`)).toThrow('not "readonly"');
});

test("a closed database's file holds every write", async () => {
  const root = folder();
  const { db } = await withDatabase(database(join(root, "a.db")), "create table t (a)", "insert into t values (1)");
  await db.close();
  copyFileSync(join(root, "a.db"), join(root, "b.db"));
  expect(await (await withDatabase(database(join(root, "b.db")))).rows("select a from t")).toEqual([{ a: 1 }]);
});

describe("a URL's options", () => {
  test("are heeded, and are no part of the file's name", async () => {
    const root = folder();
    const path = join(root, "my app.db");
    await withDatabase(database(path), "create table t (a)");
    for (const url of [`file:${encodeURI(path)}`, `sqlite:${path}`, pathToFileURL(path)]) {
      const { rows } = await withDatabase(database(`${url}?mode=ro`));
      expect(await rows("select a from t")).toEqual([]);
      await expect(rows("insert into t values (1)")).rejects.toThrow("readonly");
    }
    await expect(withDatabase(database(`file:${root}/new.db?mode=rw`), "select 1")).rejects.toThrow("open");
    await withDatabase(database(`file:${root}/new.db?mode=memory`), "create table t (a)");
    expect(readdirSync(root).filter((name) => !name.startsWith("my app.db") || name.includes("?"))).toEqual([]);
  });

  test("do not hide a file that has them in its name", async () => {
    const path = join(folder(), "app.db?cache=shared");
    await withDatabase(database(path), "create table t (a)");
    expect(await (await withDatabase(database(`file:${path}`))).rows("select a from t")).toEqual([]);
  });
});

describe("a migration", () => {
  const OFF = "pragma foreign_keys = off";
  const REBUILD = `create table new_users (id integer primary key, name text not null default '');
    insert into new_users (id) select id from users; drop table users; alter table new_users rename to users`;

  async function migrate(scripts, action = "cascade", options = {}) {
    const { db, rows } = await withDatabase(
      inFile(),
      "create table users (id integer primary key)",
      `create table notes (owner integer references users (id) on delete ${action})`,
      "insert into users values (1); insert into notes values (1)",
    );
    const migrations = scripts.map((script, index) => [`m${index}`, { up: (trx) => rows(script, trx) }]);
    const provider = { getMigrations: async () => Object.fromEntries(migrations) };
    const { error } = await new Migrator({ db, provider, ...options }).migrateToLatest();
    expect(await rows("pragma foreign_keys")).toEqual([{ foreign_keys: 1 }]);
    return { error: error?.message, notes: await rows("select owner from notes") };
  }
  const notes = [{ owner: 1 }];

  test.each(["cascade", "set null", "restrict"])("rebuilds a parent whose children %s", async (action) => {
    expect(await migrate([`${OFF}; ${REBUILD}`], action)).toEqual({ error: undefined, notes });
  });

  test.each([
    ["turns foreign keys off too late", ["create table t (a)", `${OFF}; ${REBUILD}`]],
    ["deletes parents after that", [`create table t (a); ${OFF}; delete from users`]],
    ["never turns them off", [REBUILD]],
  ])("fails, and loses nothing, if it %s", async (_, scripts) => {
    for (const action of ["cascade", "set null"]) {
      expect(await migrate(scripts, action)).toEqual({ error: expect.stringContaining('rows of "notes"'), notes });
    }
  });

  test("rebuilds at any point outside a transaction", async () => {
    const scripts = ["create table t (a)", `${OFF}; ${REBUILD}; pragma foreign_keys = on`];
    expect(await migrate(scripts, "cascade", { disableTransactions: true })).toEqual({ error: undefined, notes });
  });

  test("is not committed if it leaves orphans", async () => {
    const outcome = await migrate([`${OFF}; delete from users`]);
    expect(outcome).toEqual({ error: expect.stringContaining("refer to nothing"), notes });
  });

  test.each([
    "delete from users",
    "drop table users; create table users (id integer primary key); alter table users add column a",
    `delete from notes; ${OFF}; ${REBUILD}`,
  ])("still works where no row is lost by accident: %s", async (script) => {
    expect(await migrate([script])).toEqual({ error: undefined, notes: [] });
  });
});
