import type { AnyDatabase } from "../../datasources/sql/database.js";
import type { Effects } from "../../src/core/command.js";
import type { Context } from "../../src/core/context.js";
import { FatalError } from "../../src/core/interrupts.js";
import { optional, text, trusted } from "../../src/core/schemas.js";

/** The name of the database's datasource. */
export const database = optional(trusted(text), "db");

export function usesDatabase({ database }: { database?: string }): Effects {
  return { reads: database === undefined ? [] : [`datasource:${database}`] };
}

/** The database of that name, or this request's transaction on it. */
export function databaseOf(cxt: Context, name: string): AnyDatabase {
  const db = cxt.datasource<AnyDatabase>(name);
  if (typeof db?.selectFrom === "function") return db;
  throw new FatalError(`There is no database "${name}". Add one: context.addDatasource("${name}", database(url))`);
}
