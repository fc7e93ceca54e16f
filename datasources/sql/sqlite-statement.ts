import type { QueryResult } from "kysely";
import type Libsql from "libsql";
import { codeOf, statementsIn, verbOf } from "./sql-text.js";
import { fromSqlite } from "./sqlite-values.js";

type Row = Record<string, unknown>;

interface Prepared {
  readonly native: Libsql.Statement;
  /** Undefined for a statement that returns no rows. */
  readonly columns: string[] | undefined;
}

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
  /** A migration, even another process's, changes what `*` means. */
  private readonly hasStar: boolean;
  private readonly prepared = new Map<Libsql.Database, Prepared>();

  constructor(readonly sql: string) {
    this.code = codeOf(sql);
    this.verb = verbOf(this.code);
    const reads = /^(select|values)$/.test(this.verb) || (this.verb === "with" && !CHANGES_ROWS.test(this.code));
    this.kind = reads ? "read" : WRITES.test(this.verb) ? "write" : "other";
    const parts = this.code.includes(";") ? statementsIn(sql) : [];
    this.script = parts.length > 1 ? parts : undefined;
    this.hasStar = /\*(?!\s*\))/.test(this.code);
  }

  run(connection: Libsql.Database, values: unknown[], firstRowOnly = false): QueryResult<Row> {
    const { native, columns } = this.prepared.get(connection) ?? this.prepare(connection);
    try {
      if (!columns) return this.change(connection, native, values);
      if (firstRowOnly && this.kind === "read") {
        const found = native.get(values) as unknown[] | undefined;
        return { rows: found ? [toRow(this.hasStar ? columnsOf(native) : columns, found)] : [] };
      }
      const found = native.all(values) as unknown[][];
      const names = this.hasStar ? columnsOf(native) : columns;
      return { rows: found.map((cells) => toRow(names, cells)) };
    } catch (error) {
      // libsql does not reset a statement that failed, and its next run would use these values again.
      this.prepared.delete(connection);
      throw error;
    }
  }

  private prepare(connection: Libsql.Database): Prepared {
    const native = connection.prepare(this.sql).safeIntegers(true);
    // libsql makes arrays much faster than it makes objects.
    const prepared = { native, columns: native.reader ? columnsOf(native.raw(true)) : undefined };
    // A pragma does its work while it is compiled.
    if (this.kind !== "other") this.prepared.set(connection, prepared);
    return prepared;
  }

  private change(connection: Libsql.Database, native: Libsql.Statement, values: unknown[]): QueryResult<Row> {
    const { changes, lastInsertRowid } = native.run(values);
    // libsql gives the id as a float, whatever `safeIntegers` says.
    const id = Number.isSafeInteger(lastInsertRowid) ? lastInsertRowid : ask(connection, "select last_insert_rowid()");
    // SQLite's count is that of the last insert, update or delete, which may be an earlier statement.
    const counts = this.kind === "write" && !/^(create|drop|alter)$/.test(this.verb);
    return { rows: [], numAffectedRows: BigInt(counts ? changes : 0), insertId: BigInt(id) };
  }
}

/** The one integer that a statement gives. */
export function ask(connection: Libsql.Database, sql: string): bigint {
  return (connection.prepare(sql).safeIntegers(true).raw(true).get([]) as [bigint])[0];
}

function columnsOf(native: Libsql.Statement): string[] {
  return native.columns().map(({ name }) => name);
}

function toRow(names: string[], cells: unknown[]): Row {
  const row: Row = {};
  for (let index = 0; index < names.length; index++) row[names[index] as string] = fromSqlite(cells[index]);
  return row;
}
