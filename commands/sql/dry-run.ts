import { CompiledQuery } from "kysely";
import type { AnyDatabase } from "../../datasources/sql/database.js";
import { dialectOf } from "../../datasources/sql/dialect.js";
import { codeOf, verbOf } from "../../datasources/sql/sql-text.js";
import { isOwnSqlite } from "../../datasources/sql/sqlite.js";

/** What both databases can compile without running it. A pragma is not among them: SQLite runs it as it compiles it. */
const CHECKABLE = /^(select|insert|update|delete|replace|merge|with|values)$/;

/**
 * Has the database compile a statement without running it, and returns its objection, if any. It rejects if the
 * database cannot be asked. Statements that change the schema or a setting are not checked.
 */
export async function faultIn(db: AnyDatabase, sql: string): Promise<Error | undefined> {
  // Whatever follows a semicolon would be run, so not even one that seems to be inside a string is let through.
  const statement = sql.replace(/;\s*$/, "");
  if (!CHECKABLE.test(verbOf(codeOf(statement))) || statement.includes(";")) return undefined;
  // Kysely's own SQLite driver would leave the `explain` running on libsql, and no later commit would succeed.
  if (isOwnSqlite(db.getExecutor().adapter)) return objection(db, `explain query plan ${statement}`, /^SQLITE_ERROR/);
  if (dialectOf(db) !== "postgres") return undefined;
  // A transaction keeps a pooler on one connection.
  if (db.isTransaction) return prepareOnPostgres(db, statement);
  return db.transaction().execute((trx) => prepareOnPostgres(trx, statement));
}

async function prepareOnPostgres(trx: AnyDatabase, statement: string): Promise<Error | undefined> {
  await run(trx, "savepoint cookoo_check");
  const fault = await objection(trx, `prepare cookoo_check as ${statement}`, /^(0A|22|3F|42)/);
  await run(trx, fault ? "rollback to cookoo_check" : "deallocate cookoo_check");
  await run(trx, "release cookoo_check");
  return fault;
}

async function objection(db: AnyDatabase, sql: string, codes: RegExp): Promise<Error | undefined> {
  try {
    await run(db, sql);
    return undefined;
  } catch (error) {
    if (codes.test(String((error as { code?: unknown }).code))) return error as Error;
    throw error;
  }
}

function run(db: AnyDatabase, sql: string): Promise<unknown> {
  return db.withoutPlugins().executeQuery(CompiledQuery.raw(sql));
}
