import { type QueryResult, sql } from "kysely";
import type { AnyDatabase } from "../../datasources/sql/database.js";
import { type AnySchema, type Context, FatalError, text, trusted } from "../../src/core/index.js";
import { database, databaseOf } from "./database-param.js";

export type Row = Record<string, unknown>;

/** A `:name`, a `;` with more to come, or a stretch in which those mean something else. */
const TOKEN = new RegExp(
  [
    /(?<!\w):(?<name>[a-z_]\w*)/,
    /(?<more>;)(?!\s*(?:--[^\n]*\s*)?$)/,
    /::+/,
    /\be'(?:[^'\\]|\\[\s\S]|'')*'/,
    /'[^']*'|"[^"]*"|`[^`]*`/,
    /--.*|\/\*[\s\S]*?\*\//,
    /(?<!\w)(?<tag>\$(?:[a-z_]\w*)?\$)[\s\S]*?\k<tag>/,
  ]
    .map((part) => part.source)
    .join("|"),
  "gi",
);

const HAS_BODY = /^\s*create\b[^;(]*\b(trigger|function|procedure)\b/i;

export const statementParams = { sql: trusted(text), database };

/** What both databases can bind. Unlike the built-in schemas, it tells `null` from no value. */
export const boundValue: AnySchema = {
  "~standard": {
    version: 1,
    vendor: "cookoo-ts",
    validate(value) {
      const message = refusalOf(value);
      return message ? { issues: [{ message }] } : { value };
    },
  },
};

function refusalOf(value: unknown): string | undefined {
  if (value === undefined) return "is required";
  if (typeof value === "string") return value.includes("\0") ? "must not hold a NUL character" : undefined;
  if (value === null || value instanceof Date || value instanceof Uint8Array) return undefined;
  return ["number", "bigint", "boolean"].includes(typeof value) ? undefined : "must be text, a number or a boolean";
}

/** Runs `params.sql` with each `:name` bound to the parameter of that name. */
export function runStatement(
  cxt: Context,
  params: { sql: string; database: AnyDatabase | string } & Row,
): Promise<QueryResult<Row>> {
  const pieces = [];
  let from = 0;
  for (const { groups, index } of params.sql.matchAll(TOKEN)) {
    // SQLite would run the first statement and drop the others without a word.
    if (groups?.more && !HAS_BODY.test(params.sql)) throw new FatalError("Give each statement a step of its own.");
    const name = groups?.name;
    if (name === undefined) continue;
    if (!Object.hasOwn(params, name)) {
      throw new FatalError(`The statement has :${name}, and the step does not bind it. Add Using("${name}").`);
    }
    pieces.push(sql.raw(params.sql.slice(from, index)), sql.val(params[name]));
    from = index + name.length + 1;
  }
  const unused = from === 0 && Object.keys(params).find((name) => !["sql", "database", "required"].includes(name));
  // SQLite would read a "?" or a "$1" as NULL.
  if (unused) throw new FatalError(`The statement has no placeholder for "${unused}". Write it as :${unused}.`);
  pieces.push(sql.raw(params.sql.slice(from)));
  return sql<Row>`${sql.join(pieces, sql``)}`.execute(databaseOf(cxt, params.database));
}
