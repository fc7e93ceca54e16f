import type { QueryResult } from "kysely";
import type Libsql from "libsql";
import { LRUCache } from "lru-cache";
import { LONGEST_CACHED_SQL } from "./driver.js";
import { codeOf, statementsIn, verbOf } from "./sql-text.js";
import { type Row, RowReader } from "./sqlite-rows.js";
import { fromSqlite } from "./sqlite-values.js";

/** Runs a statement that has been compiled on one connection. */
type Prepared = (values: unknown[], firstRowOnly: boolean) => QueryResult<Row>;

/** What SQLite says when `*` has come to mean another number of columns than a `RowReader` expects. */
const COLUMNS_CHANGED = /cookoo rows has \d+ values for \d+ columns/;

const WRITES = /^(insert|update|delete|replace|with|create|drop|alter)$/;
const CHANGES_ROWS = /\b(insert|update|delete|replace\s+into)\b/i;

/** The text of a statement, with what SQLite has compiled from it on each connection. */
export class SqliteStatement {
  /** The statement without its strings and comments. */
  readonly code: string;
  readonly verb: string;
  /** A `write` may need the file's lock. An `other`, such as a pragma, may be impossible in a transaction. */
  readonly kind: "read" | "write" | "other";
  /** The parts of a text with several statements, of which SQLite would run only the first. */
  readonly script: string[] | undefined;
  readonly changesSchema: boolean;
  private readonly prepared = new Map<Libsql.Database, Prepared>();

  constructor(readonly sql: string) {
    this.code = codeOf(sql, "sqlite");
    this.verb = verbOf(this.code);
    const reads = /^(select|values)$/.test(this.verb) || (this.verb === "with" && !CHANGES_ROWS.test(this.code));
    this.kind = reads ? "read" : WRITES.test(this.verb) ? "write" : "other";
    this.changesSchema = /^(create|drop|alter)$/.test(this.verb);
    const parts = this.code.includes(";") ? statementsIn(sql, "sqlite") : [];
    this.script = parts.length > 1 ? parts : undefined;
  }

  run(connection: Libsql.Database, values: unknown[], firstRowOnly = false): QueryResult<Row> {
    try {
      return (this.prepared.get(connection) ?? this.prepare(connection))(values, firstRowOnly);
    } catch (error) {
      // libsql does not reset a statement that failed, and its next run would use these values again.
      this.prepared.delete(connection);
      if (!COLUMNS_CHANGED.test((error as Error).message)) throw error;
      return this.compile(connection)(values, firstRowOnly);
    }
  }

  private prepare(connection: Libsql.Database): Prepared {
    const prepared = this.compile(connection);
    // A pragma does its work while it is compiled.
    if (this.kind !== "other") this.prepared.set(connection, prepared);
    return prepared;
  }

  private compile(connection: Libsql.Database): Prepared {
    if (this.kind === "read" && isUtf8(connection)) {
      const select = this.sql.slice(this.code.search(/[^\s;]/), this.code.search(/(?<![\s;])[\s;]*$/));
      const reader = new RowReader(connection, select, /\*(?!\s*\))/.test(this.code));
      return (values, firstRowOnly) => ({ rows: firstRowOnly ? reader.first(values) : reader.all(values) });
    }
    const native = connection.prepare(this.sql).safeIntegers(true);
    if (!native.reader) return (values) => this.change(connection, native, values);
    return (values) => {
      const rows = (native.all(values) as Row[]).map(convertRow);
      // An `explain` counts as running until it is reset, which blocks every commit. Only `get` resets a statement.
      if (this.verb === "explain") native.get(values);
      return { rows };
    };
  }

  private change(connection: Libsql.Database, native: Libsql.Statement, values: unknown[]): QueryResult<Row> {
    const { changes, lastInsertRowid } = native.run(values);
    // libsql gives the id as a float, whatever `safeIntegers` says.
    const id = Number.isSafeInteger(lastInsertRowid) ? lastInsertRowid : ask(connection, "select last_insert_rowid()");
    // SQLite's count is that of the last insert, update or delete, which may be an earlier statement.
    const counts = this.kind === "write" && !this.changesSchema;
    return { rows: [], numAffectedRows: BigInt(counts ? changes : 0), insertId: BigInt(id) };
  }
}

/** The statements that a file ran most recently. */
export class StatementCache {
  private readonly known: LRUCache<string, SqliteStatement> | undefined;

  constructor(max: number) {
    this.known = max > 0 ? new LRUCache({ max }) : undefined;
  }

  get(sql: string): SqliteStatement {
    let statement = this.known?.get(sql);
    if (!statement) {
      statement = new SqliteStatement(sql);
      if (sql.length <= LONGEST_CACHED_SQL) this.known?.set(sql, statement);
    }
    return statement;
  }

  clear(): void {
    this.known?.clear();
  }
}

/** The one integer that a statement gives. */
export function ask(connection: Libsql.Database, sql: string): bigint {
  return (connection.prepare(sql).safeIntegers(true).raw(true).get([]) as [bigint])[0];
}

/** In a UTF-16 database, SQLite itself converts each text that libsql reads. */
function isUtf8(connection: Libsql.Database): boolean {
  let known = utf8.get(connection);
  if (known === undefined) {
    known = (connection.prepare("pragma encoding").raw(true).all([]) as string[][])[0]?.[0] === "UTF-8";
    utf8.set(connection, known);
  }
  return known;
}

const utf8 = new WeakMap<Libsql.Database, boolean>();

function convertRow(row: Row): Row {
  for (const name of Object.keys(row)) row[name] = fromSqlite(row[name]);
  return row;
}
