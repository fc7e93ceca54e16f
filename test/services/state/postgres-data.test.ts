import { once } from "node:events";
import { connect, createServer } from "node:net";
import { startUp } from "cookoo-ts";
import { database, Execute, Query, QueryRow, sqlStore } from "cookoo-ts/sql";
import { Kysely, PostgresDialect, sql } from "kysely";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { startupSuite } from "../../datasources/sql/startup-suite.js";
import { valuesSuite, withDatabase } from "../../datasources/sql/values-suite.js";
import { startPostgres } from "../../support/services.js";

let postgres: Awaited<ReturnType<typeof startPostgres>>;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.remove());

const single = (options = {}, url = postgres.url) => database(url, { connections: 1, ...options });
function ownPool(connectionString) {
  const pool = new pg.Pool({ connectionString, max: 1 }).on("connect", (client) => client.on("error", () => {}));
  return database(new Kysely({ dialect: new PostgresDialect({ pool }) }));
}

describe("from a URL", () => valuesSuite(single));
describe("at start-up", () => startupSuite(single));

describe("rows", () => {
  test.each(["UTC", "Europe/Berlin", "America/New_York"])("keep their days and times in %s", async (zone) => {
    vi.stubEnv("TZ", zone);
    onTestFinished(() => vi.unstubAllEnvs());
    const { cxt, db } = await withDatabase(single());
    const day = new Date("1990-03-10");
    const statement = "select :day::date as a, :day::date::text as b, :day::timestamp as c, :day::timestamptz as d";
    expect(await QueryRow(cxt, { sql: statement, day })).toEqual({ a: day, b: "1990-03-10", c: day, d: day });
    expect((await sql`select ${[day, null]}::date[] as a`.execute(db)).rows).toEqual([{ a: [day, null] }]);
    await expect(sql`select ${day}::nonsense`.execute(db)).rejects.toThrow("nonsense");
    const local = new Date(1990, 2, 10);
    expect(await QueryRow(cxt, { sql: "select :local::date::text as a", local })).toEqual({ a: "1990-03-10" });
  });

  test("keep long integers in JSON and in lists exact", async () => {
    const { rows } = await withDatabase(single());
    const json = `'{"id": 9007199254740993, "text": "9007199254740993", "mass": 6.02e23}'::jsonb`;
    const exact = { id: 9007199254740993n, text: "9007199254740993", mass: 6.02e23 };
    expect(await rows(`select ${json} as a, array[${json}] as b, array[9007199254740993, 1.5, null] as c`)).toEqual([
      { a: exact, b: [exact], c: [9007199254740993n, 1.5, null] },
    ]);
  });

  test("go through the program's own parsers", async () => {
    for (const type of [pg.types.builtins.DATE, pg.types.builtins.JSON]) {
      const before = pg.types.getTypeParser(type);
      onTestFinished(() => pg.types.setTypeParser(type, before));
      pg.types.setTypeParser(type, String);
    }
    const { rows } = await withDatabase(single());
    expect(await rows("select '1990-03-10'::date as a, '9007199254740993'::json as b")).toEqual([
      { a: "1990-03-10", b: "9007199254740993" },
    ]);
  });
});

test("a commit after a failed statement is an error", async () => {
  const { db, rows } = await withDatabase(single());
  await expect(db.transaction().execute((trx) => rows("select 1 / 0", trx).catch(() => {}))).rejects.toThrow(
    /aborted|rolled the transaction back/,
  );
});

test("a database that is down at start-up is reported once, and works when it is back", async () => {
  const { app, cxt } = await withDatabase(single());
  for (const name of ["GET /a", "GET /b"]) app.registry.Route(name).Answers(Query).With({ sql: "select 1 as n" });
  await postgres.stop();
  await startUp(app).finally(() => postgres.start());
  expect(app.logs.map(({ message }) => message)).toEqual([expect.stringContaining("could not be asked")]);
  expect(await Query(cxt, { sql: "select 1 as n" })).toEqual([{ n: 1 }]);
});

describe("prepared statements", () => {
  const PREPARED = "select statement from pg_prepared_statements where statement like 'select _ as n' order by 1";

  test.each([0, 3])("number at most %i", async (cachedStatements) => {
    const selects = [1, 2, 3, 4, 5].map((n) => `select ${n} as n`);
    const { rows } = await withDatabase(single({ cachedStatements }), ...selects);
    expect((await rows(PREPARED)).map(({ statement }) => statement)).toEqual(cachedStatements ? selects.slice(3) : []);
  });

  test("give the same on later runs as on the first", async () => {
    const { cxt } = await withDatabase(single(), "create temp table t (n integer)");
    const select = `select :a::text as a, :b::bool as b, :c::int8 as c, :d::int as d, '1990-03-10'::date as e`;
    const run = async () => [
      JSON.stringify(await Query(cxt, { sql: select, a: "é", b: true, c: 9007199254740993n, d: null })),
      await Execute(cxt, { sql: "insert into t values (1), (:n)", n: 2 }),
      await Execute(cxt, { sql: "delete from t" }),
    ];
    const expected = ['[{"a":"é","b":true,"c":"9007199254740993","d":null,"e":"1990-03-10T00:00:00.000Z"}]', 2, 2];
    expect([await run(), await run()]).toEqual([expected, expected]);
  });

  test("follow a change of a parameter's type", async () => {
    const { cxt, rows } = await withDatabase(single(), "create temp table t (n integer)");
    const insert = (n) => Query(cxt, { sql: "insert into t values (:n)", n });
    await insert(1);
    await rows("alter table t alter n type bigint");
    await insert(3_000_000_000);
    expect(await rows("select n from t order by n")).toEqual([{ n: "1" }, { n: "3000000000" }]);
  });

  test("are given up once the server loses one", async () => {
    const { rows } = await withDatabase(single(), "select 1 as n", "discard all");
    expect(await rows("select 1 as n")).toEqual([{ n: 1 }]);
    await rows("select 2 as n");
    expect(await rows(PREPARED)).toEqual([]);
  });

  test("are not used behind a pooler", async () => {
    const { url } = await relay({ ownProcessId: true });
    const { rows } = await withDatabase(single({}, url), "select 1 as n", "select 1 as n");
    expect(await rows(PREPARED)).toEqual([]);
  });
});

describe("a connection that goes silent", () => {
  test("leaves its pool, and the store's, while a slow statement goes on", async () => {
    const [link, direct] = [await relay(), await withDatabase(single())];
    const { db, rows } = await withDatabase(single({}, link.url), "select 1");
    const store = sqlStore(db);
    await store.get("a", "b");
    link.mute();
    const outcomes = await Promise.allSettled([
      rows("select 1"),
      store.get("a", "b"),
      direct.rows("select pg_sleep(4)"),
    ]);
    const silent = expect.stringContaining("went silent");
    expect(outcomes.map(({ reason }) => reason?.message)).toEqual([silent, silent, undefined]);
    expect(await rows("select 1 as n")).toEqual([{ n: 1 }]);
  });

  test.each([
    ["from a URL", (url) => single({ busySeconds: 0.5 }, url)],
    ["of the user's own", ownPool],
  ])("does not keep a pool %s from closing", async (_, open) => {
    const link = await relay();
    const db = open(link.url);
    await sql`select 1`.execute(db);
    link.mute();
    const reached = new Promise((resolve) => {
      db.connection()
        .execute((one) => resolve() ?? sql`select 1`.execute(one))
        .catch(() => {});
    });
    await reached;
    await expect(db.close()).resolves.toBeUndefined();
  });
});

/** A TCP relay to the server. `mute()` leaves its present connections open and silent. */
async function relay({ ownProcessId = false } = {}) {
  const url = new URL(postgres.url);
  const [port, sockets] = [Number(url.port), []];
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    sockets.push(...[near, far].map((socket) => socket.on("error", () => {})));
    // A pooler puts a number of its own in the BackendKeyData message.
    far.on("data", (chunk) => {
      const at = ownProcessId ? chunk.indexOf("K\0\0\0\x0c") : -1;
      if (at >= 0) chunk.writeInt32BE(1, at + 5);
    });
    near.pipe(far).pipe(near);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.end();
  });
  url.port = String(server.address().port);
  return { url: url.href, mute: () => sockets.map((socket) => socket.unpipe().resume()) };
}
