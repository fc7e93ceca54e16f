import { database, Query, QueryRow } from "cookoo-ts/sql";
import fc from "fast-check";
import { sql } from "kysely";
import Libsql from "libsql";
import { expect, test } from "vitest";
import { withDatabase } from "./values-suite.js";

test("text that is not UTF-8 is read with replacement characters", async () => {
  const { cxt, rows } = await withDatabase(database(":memory:"));
  for (const other of ["1", "x'00'"]) {
    const statement = `select cast(x'436166e9' as text) as name, ${other} as other`;
    expect((await rows(statement))[0].name).toBe("Caf\ufffd");
    expect((await QueryRow(cxt, { sql: statement })).name).toBe("Caf\ufffd");
  }
  const json = JSON.stringify({ name: "\ud800" });
  expect((await Query(cxt, { sql: "select :json ->> 'name' as name", json }))[0].name).toMatch(/^\ufffd+$/);
});

test("every value comes back as it was stored", async () => {
  const { db, cxt, rows } = await withDatabase(database(":memory:", { cachedStatements: 0 }), "create table t (a)");
  const text = fc.string({ unit: "binary" }).filter((each) => !each.includes("\0"));
  const usual = [text, fc.integer(), fc.constant(null), fc.double({ min: 0.001, max: 1e9, noNaN: true })];
  const rare = [
    fc.double({ noNaN: true }).filter((each) => each !== 0),
    fc.bigInt(2n ** 53n, 2n ** 63n - 1n),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.constantFrom(0.5, -0.5, -1.25, "\ufeffa", "é".repeat(5000), -(2n ** 63n)),
  ];
  const lists = [usual, [...usual, ...rare]].map((kinds) => fc.array(fc.oneof(...kinds), { maxLength: 5 }));
  await fc.assert(
    fc.asyncProperty(fc.oneof(...lists), async (values) => {
      await rows("delete from t");
      for (const value of values) await sql`insert into t values (${value})`.execute(db);
      expect((await rows("select a from t")).map(({ a }) => a)).toEqual(values);
      expect((await QueryRow(cxt, { sql: "select a from t", required: false }))?.a).toEqual(values[0]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

const SCHEMA = `create table t (id integer primary key, name text collate nocase, score real, "a b");
  insert into t values (1, 'b', 2, '1'), (2, 'A', 0.1, 2), (3, 'c', null, '[3]'), (4, 'B', -7.5, null);
  create index by_name on t (name); create view v as select name from t order by score desc;
  create virtual table words using fts5 (body); insert into words values ('milk and tea'), ('tea tea')`;

test.each([
  "select * from t order by name desc, id",
  "select id from t order by score limit 2 offset 1; -- the middle",
  "select id, id, ID as name, name from t where id > 9 or id < 3",
  "select t.*, u.* from t join t as u on u.id = t.id + 1 order by 1 desc",
  "select name, max(score), count(*) from t group by name order by 2 desc",
  "select distinct name from t",
  "select * from v",
  "select name from t union all select id from t union all select score from t",
  "select id from t union all select name from t union all select '7'",
  "select score from t union select name from t order by 1 desc",
  "select json_object('a', id) as o, json(\"a b\") as j, name -> '$' is null from (select id, \"a b\", '1' name from t)",
  "select json_group_array(id) from t",
  "select id, rank() over (order by name) from t order by 2 desc, 1",
  "with recursive n (i) as (values (1) union all select i + 1 from n where i < 250) select i from n order by i desc",
  "select id as [it's; -- one] from t",
  "values (1, 'a'), (2.5, null)",
  "select highlight(words, 0, '[', ']'), bm25(words) from words where words match 'tea' order by rank",
  "select * from pragma_table_info('t')",
  'select id as c1, name as c0, "a b" from t /* not closed',
  `select ${Array.from({ length: 150 }, (_, index) => index)}`,
])("gives what libsql gives for %s", async (statement) => {
  const { cxt, rows } = await withDatabase(database(":memory:"), SCHEMA);
  const plain = new Libsql(":memory:");
  plain.exec(SCHEMA);
  const expected = plain.prepare(statement).all([]);
  expect(JSON.stringify(await rows(statement))).toBe(JSON.stringify(expected));
  expect(await QueryRow(cxt, { sql: statement })).toEqual(expected[0]);
});

test("an expression is evaluated once for each row", async () => {
  const { rows } = await withDatabase(database(":memory:"), SCHEMA);
  const found = await rows("select iif(random() > 0, 'text', 1.5) as a from t, t as u, t as w");
  expect(new Set(found.map(({ a }) => a))).toEqual(new Set(["text", 1.5]));
});
