import { database, PingDatabase, Query } from "cookoo-ts/sql";
import { Kysely, PostgresDialect } from "kysely";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { sqlSuite } from "../../datasources/sql/sql-suite.js";
import { quietApp } from "../../support/app.js";
import { startPostgres } from "../../support/services.js";
import { outages, twoProcesses } from "./processes.js";

let postgres: Awaited<ReturnType<typeof startPostgres>>;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.remove());

twoProcesses(() => postgres.url);
outages(() => postgres);

describe("from a URL", () => sqlSuite(() => database(postgres.url, { connections: 2 })));
describe("with a small pool of the user's own", () =>
  sqlSuite(() => {
    const pool = new pg.Pool({ connectionString: postgres.url, max: 2 });
    return database(new Kysely({ dialect: new PostgresDialect({ pool }) }));
  }));

function run(command, params) {
  const { registry, router, context } = quietApp();
  const db = database(postgres.url);
  onTestFinished(() => db.close());
  context.addDatasource("db", db);
  registry.Route("run").Does(command, "result").With(params);
  return router.handleRequest("run", context).then(() => context.get("result"));
}

test("casts, slices and PostgreSQL's own kinds of string are no placeholders", async () => {
  const sql = String.raw`select :n::int as a, $$:b'$$ as b, $x$:c$x$ as c, E'\':d' as d, (array[1,2])[2:2] as e`;
  expect(await run(Query, { sql, n: "1" })).toEqual([{ a: 1, b: ":b'", c: ":c", d: "':d", e: [2] }]);
});

test("PingDatabase fails while the server is stopped", async () => {
  await postgres.stop();
  const pinged = run(PingDatabase, {}).finally(() => postgres.start());
  await expect(pinged).rejects.toMatchObject({ status: 503, code: "database-unavailable" });
});
