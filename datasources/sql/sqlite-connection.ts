import { setTimeout as sleep } from "node:timers/promises";
import type { CompiledQuery, DatabaseConnection, QueryResult } from "kysely";
import type Libsql from "libsql";
import type { WriteLock } from "./write-lock.js";

export interface SqliteFile {
  readonly writer: Libsql.Database;
  /** Reads go on here while a transaction has the writer. A database in memory has no second connection. */
  readonly reader: Libsql.Database | undefined;
  readonly lock: WriteLock;
  readonly busySeconds: number;
}

/** Statements that may run inside a transaction and may need the file's write lock. */
const WRITES = /^(insert|update|delete|replace|with|create|drop|alter)$/;

/** One borrower's way to the database. It takes the writer at its first write, and keeps it until it is released. */
export class SqliteConnection implements DatabaseConnection {
  private turn: Promise<void> | undefined = undefined;
  private began = false;

  constructor(private readonly file: SqliteFile) {}

  async executeQuery<R>({ sql, parameters, query }: CompiledQuery): Promise<QueryResult<R>> {
    const { writer, reader, lock } = this.file;
    const values = parameters.map(toSqlite);
    const word = /^(?:\s|--.*\n|\/\*[\s\S]*?\*\/)*(\w*)/.exec(sql)?.[1]?.toLowerCase() ?? "";
    const reads = word === "select" || query.kind === "SelectQueryNode";
    const free = lock.held ? reader : writer;
    if (reads && !this.turn && free) return this.patiently(() => run(free, sql, values));
    await this.takeTurn("statements");
    // After some errors SQLite rolls back by itself, and what followed would be committed piece by piece.
    if (this.began && !writer.inTransaction) throw new Error("SQLite has rolled this transaction back.");
    if (reads || writer.inTransaction) return this.patiently(() => run(writer, sql, values));
    // libsql never resets a prepared statement that found the file busy, and no later commit would succeed. So a
    // write takes the file's lock first, and what cannot be in a transaction (vacuum, a pragma) is not run prepared.
    if (!WRITES.test(word)) {
      return this.patiently(() => {
        if (values.length > 0 || writer.prepare(sql).reader) return run<R>(writer, sql, values);
        writer.exec(sql);
        return { rows: [] };
      });
    }
    await this.exec("begin immediate");
    try {
      const result = run<R>(writer, sql, values);
      writer.exec("commit");
      return result;
    } finally {
      if (writer.inTransaction) writer.exec("rollback");
    }
  }

  async *streamQuery<R>(query: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    yield await this.executeQuery<R>(query);
  }

  async begin(): Promise<void> {
    await this.takeTurn("transactions");
    // A transaction that took the write lock only at its first write could find that what it had read is out of date.
    await this.exec("begin immediate");
    this.began = true;
  }

  end(how: "commit" | "rollback"): void {
    const { writer } = this.file;
    this.began = false;
    assertOpen(this.file);
    if (how === "commit" || writer.inTransaction) writer.exec(how);
  }

  async release(): Promise<void> {
    if (!this.turn) return;
    const { writer, lock } = this.file;
    try {
      if (writer.open && writer.inTransaction) writer.exec("rollback");
    } finally {
      lock.release();
    }
  }

  private async takeTurn(kind: "statements" | "transactions"): Promise<void> {
    this.turn ??= this.file.lock.take(kind).catch((error) => {
      this.turn = undefined;
      throw error;
    });
    await this.turn;
    assertOpen(this.file);
  }

  private exec(sql: string): Promise<unknown> {
    return this.patiently(() => this.file.writer.exec(sql));
  }

  private patiently<T>(attempt: () => T): Promise<T> {
    return whileBusy(this.file.busySeconds, () => {
      assertOpen(this.file);
      return attempt();
    });
  }
}

/** libsql ends the whole process if a closed connection is used. */
function assertOpen({ writer }: SqliteFile): void {
  if (!writer.open) throw new Error("The database has been closed.");
}

/** Tries again while another process has the file. SQLite's own busy timeout would stall every request meanwhile. */
export async function whileBusy<T>(seconds: number, attempt: () => T): Promise<T> {
  for (const deadline = performance.now() + seconds * 1000; ; await sleep(1 + Math.random() * 2)) {
    try {
      return attempt();
    } catch (error) {
      const busy = String((error as { code?: string }).code).startsWith("SQLITE_BUSY");
      if (!busy || performance.now() > deadline) throw error;
    }
  }
}

function run<R>(connection: Libsql.Database, sql: string, values: unknown[]): QueryResult<R> {
  const statement = connection.prepare(sql);
  if (statement.reader) return { rows: (statement.all(values) as Record<string, unknown>[]).map(withBuffers) as R[] };
  const { changes, lastInsertRowid } = statement.run(values);
  return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
}

function withBuffers(row: Record<string, unknown>): Record<string, unknown> {
  for (const [name, value] of Object.entries(row)) if (value instanceof ArrayBuffer) row[name] = Buffer.from(value);
  return row;
}

/** libsql ends the process on a type that it does not know, and binds every number as a float: 1 would be "1.0". */
function toSqlite(value: unknown): unknown {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  if (value instanceof Date) return value.toISOString();
  if (value === undefined || value === null) return null;
  if (typeof value === "string" && value.includes("\0")) throw new TypeError("A text for SQLite cannot hold NUL.");
  if (typeof value === "bigint" && BigInt.asIntN(64, value) !== value) {
    throw new RangeError("An integer for SQLite must fit in 64 bits.");
  }
  if (["string", "number", "bigint"].includes(typeof value) || value instanceof Uint8Array) return value;
  throw new TypeError("SQLite takes text, numbers, booleans, dates, bytes and null. Give other values as JSON text.");
}
