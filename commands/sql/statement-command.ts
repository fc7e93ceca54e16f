import type { QueryResult } from "kysely";
import type { AnyDatabase } from "../../datasources/sql/database.js";
import { OUT_OF_RANGE } from "../../datasources/sql/sqlite-values.js";
import { type Context, type Effects, FatalError, type Preparing, text, trusted } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { checkStatement } from "./check-statement.js";
import { database, databaseOf, isDatabase, usesDatabase } from "./database-param.js";
import { mistakeIn, refusalOf } from "./mistakes.js";
import { type Row, type Statement, statementOf } from "./statement.js";

export const statementParams = { sql: trusted(text), database };

interface StatementParams {
  sql: string;
  database: AnyDatabase | string;
}

export function statementEffects(constants: Partial<StatementParams>, given?: readonly string[]): Effects {
  const warning = constants.sql !== undefined && given ? mistakeIn(statementOf(constants.sql), given) : undefined;
  return { ...usesDatabase(constants), warning };
}

/** Gives the step's statement, if the route fixes one that can run. At start-up, the database checks it. */
export async function prepareStatement(
  { sql, database }: Partial<StatementParams>,
  cxt: Context,
  { given, startup, warn }: Preparing,
): Promise<Statement | undefined> {
  const statement = sql === undefined ? undefined : statementOf(sql);
  if (!statement || refusalOf(statement, given)) return undefined;
  if (!startup) return statement;
  // `check` reports a missing datasource, unless a step of the request adds it.
  const db = typeof database === "string" ? cxt.datasource(database) : database;
  if (isDatabase(db)) await checkStatement(db, statement, warn);
  else if (db !== undefined) warn(`The datasource "${database}" is no Kysely database. Make it with database(url).`);
  return statement;
}

/** Makes a command's `run`, which binds each `:name` to the parameter of that name and passes the result to `finish`. */
export function runsStatement<P extends StatementParams & Row, R>(
  finish: (result: QueryResult<Row>, params: P) => R,
  { firstRowOnly = false } = {},
): (cxt: Context, params: P, prepared?: Statement) => Promise<R> {
  return (cxt, params, prepared) => {
    try {
      const statement = prepared ?? runnable(params);
      const result = statement.run(databaseOf(cxt, params.database), params, firstRowOnly);
      return result.then((found) => finish(found, params), rethrow);
    } catch (error) {
      return rethrow(error as Error);
    }
  };
}

function runnable(params: StatementParams): Statement {
  const statement = statementOf(params.sql);
  const refusal = refusalOf(statement, Object.keys(params));
  if (refusal) throw new FatalError(refusal);
  return statement;
}

/** Throws a statement's error: as a 400 if the database could not take one of the values, such as too large an id. */
function rethrow(error: Error & { code?: unknown; where?: unknown }): never {
  // PostgreSQL names the parameter that it could not read in the error's context.
  const unreadable = /^22/.test(String(error.code)) && /portal\b.* \$\d+/i.test(String(error.where));
  if (!unreadable && error.code !== OUT_OF_RANGE) throw error;
  throw new HttpError(400, "A value has the wrong type or is out of range for the database.", {
    code: "bad-value",
    cause: error,
  });
}
