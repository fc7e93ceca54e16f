import type { AnyDatabase } from "../../datasources/sql/database.js";
import { openTransactions } from "../../datasources/sql/open-transactions.js";
import { type Context, type Effects, FatalError, guard, optional, trusted } from "../../src/core/index.js";

export const isDatabase = (value: unknown): value is AnyDatabase =>
  typeof (value as AnyDatabase | undefined)?.selectFrom === "function";

/** A database, or the name of a datasource that is one. */
export const database = optional(
  trusted(
    guard<AnyDatabase | string>(
      "a database or the name of one",
      (value) => typeof value === "string" || isDatabase(value),
    ),
  ),
  "db",
);

export function usesDatabase({ database }: { database?: AnyDatabase | string }): Effects {
  return { reads: typeof database === "string" ? [`datasource:${database}`] : [] };
}

/** That database, or this request's transaction on it. */
export function databaseOf(cxt: Context, given: AnyDatabase | string): AnyDatabase {
  if (typeof given !== "string") return openTransactions(cxt).get(given)?.trx ?? given;
  const db = cxt.datasource<AnyDatabase>(given);
  if (isDatabase(db)) return db;
  throw new FatalError(`There is no database "${given}". Add one: context.addDatasource("${given}", database(url))`);
}
