import type { QueryResult } from "kysely";
import type { AnyDatabase } from "../../datasources/sql/database.js";
import { OUT_OF_RANGE } from "../../datasources/sql/sqlite-values.js";
import { type Context, FatalError, text, trusted } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { database, databaseOf } from "./database-param.js";
import { type Row, type Statement, statementOf } from "./statement.js";

export const statementParams = { sql: trusted(text), database };

type StatementParams = { sql: string; database: AnyDatabase | string } & Row;

const OWN_PARAMS = ["sql", "database", "required"];

/** Runs `params.sql` with each `:name` bound to the parameter of that name. */
export function runStatement(cxt: Context, params: StatementParams, firstRowOnly = false): Promise<QueryResult<Row>> {
  const statement = statementOf(params.sql);
  const mistake = mistakeIn(statement, Object.keys(params));
  if (mistake) throw new FatalError(mistake);
  return statement.run(databaseOf(cxt, params.database), params, firstRowOnly).catch(rethrow);
}

/** Why the statement cannot run with parameters of these names, if so. */
function mistakeIn({ names, isScript }: Statement, given: readonly string[]): string | undefined {
  if (isScript) return "Give each statement a step of its own.";
  const missing = names.find((name) => !given.includes(name));
  if (missing) return `The statement has :${missing}, and the step does not bind it. Add Using("${missing}").`;
  // SQLite would read a "?" or a "$1" as NULL.
  return names.length === 0 ? unusedIn(names, given) : undefined;
}

function unusedIn(names: readonly string[], given: readonly string[]): string | undefined {
  const unused = given.find((name) => !OWN_PARAMS.includes(name) && !names.includes(name));
  return unused && `The statement has no placeholder for "${unused}". Write it as :${unused}.`;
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
