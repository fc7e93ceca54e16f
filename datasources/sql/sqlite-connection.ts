import { setImmediate as nextTurn } from "node:timers/promises";
import type { CompiledQuery, DatabaseConnection, QueryResult } from "kysely";
import type Libsql from "libsql";
import { transactionEnded } from "./driver.js";
import { whileBusy } from "./sqlite-busy.js";
import type { Read, ReadQueue } from "./sqlite-reads.js";
import { RebuildGuard } from "./sqlite-rebuild.js";
import type { SqliteStatement, StatementCache } from "./sqlite-statement.js";
import { toSqlite } from "./sqlite-values.js";
import type { WriteLock } from "./write-lock.js";

export interface SqliteFile {
  readonly writer: Libsql.Database;
  /** Reads go on here while a transaction has the writer. A database in memory has no second connection. */
  readonly reader: Libsql.Database | undefined;
  readonly lock: WriteLock;
  readonly busySeconds: number;
  readonly reads: ReadQueue;
  readonly statements: StatementCache;
}

type Result = QueryResult<unknown>;

/** One borrower's way to the database. It takes the writer at its first write, and keeps it until it is released. */
export class SqliteConnection implements DatabaseConnection {
  private turn: Promise<void> | undefined = undefined;
  /** Set from `begin` until the transaction ends. */
  private transaction: RebuildGuard | undefined = undefined;
  private ended = false;

  constructor(private readonly file: SqliteFile) {}

  async executeQuery<R>({ sql, parameters }: CompiledQuery): Promise<QueryResult<R>> {
    const statement = this.file.statements.get(sql);
    const result = statement.script
      ? this.runScript(statement.script, parameters)
      : this.run(statement, parameters.map(toSqlite));
    return result as Promise<QueryResult<R>>;
  }

  async *streamQuery<R>(query: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    yield await this.executeQuery<R>(query);
  }

  async begin(): Promise<void> {
    await this.takeTurn("transactions");
    // A transaction that took the write lock only at its first write could find that what it had read is out of date.
    await this.exec("begin immediate");
    this.transaction = new RebuildGuard(this.file.writer);
  }

  commit(): void {
    this.assertUsable();
    this.transaction?.beforeCommit();
    this.file.writer.exec("commit");
    this.leaveTransaction();
  }

  async rollback(): Promise<void> {
    this.assertUsable();
    this.leaveTransaction();
    // Statements that were queued behind the one that failed arrive during this pause, and are refused.
    this.ended = true;
    await nextTurn();
    this.ended = false;
  }

  release(): void {
    this.ended = true;
    if (!this.turn) return;
    try {
      if (this.file.writer.open) this.leaveTransaction();
    } finally {
      this.file.lock.release();
    }
  }

  private leaveTransaction(): void {
    const { writer } = this.file;
    if (writer.inTransaction) writer.exec("rollback");
    this.transaction?.afterEnd();
    this.transaction = undefined;
  }

  private async runScript(script: string[], parameters: readonly unknown[]): Promise<Result> {
    if (parameters.length > 0) throw new Error("A query with values must be one statement. Run each by itself.");
    let result: Result = { rows: [] };
    for (const sql of script) result = await this.run(this.file.statements.get(sql), []);
    return result;
  }

  private run(statement: SqliteStatement, values: unknown[]): Promise<Result> {
    const queued =
      this.turn || this.ended ? undefined : queueRead(this.file, { statement, values, firstRowOnly: false });
    return queued ?? this.runInTurn(statement, values);
  }

  private async runInTurn(statement: SqliteStatement, values: unknown[]): Promise<Result> {
    const { writer } = this.file;
    const execute = (): Result => {
      // Readers notice a change to the main schema by themselves, but not one to a temporary or attached table.
      if (statement.changesSchema) this.file.statements.clear();
      return statement.run(writer, values);
    };
    await this.takeTurn("statements");
    const { transaction } = this;
    if (transaction) {
      return this.patiently(() => {
        // After some errors SQLite rolls back by itself, and what followed would be committed piece by piece.
        if (!writer.inTransaction) throw new Error("SQLite has rolled this transaction back.");
        return transaction.run(statement, execute);
      });
    }
    this.assertUsable();
    if (statement.kind === "read" || writer.inTransaction) return this.patiently(execute);
    // libsql never resets a prepared statement that found the file busy, and no later commit would succeed. So a
    // write takes the file's lock first, and what cannot be in a transaction (vacuum, a pragma) is not run prepared.
    if (statement.kind === "other") {
      return this.patiently(() => {
        if (values.length > 0 || writer.prepare(statement.sql).reader) return execute();
        writer.exec(statement.sql);
        return { rows: [] };
      });
    }
    await this.exec("begin immediate");
    this.assertUsable();
    try {
      const result = execute();
      writer.exec("commit");
      return result;
    } finally {
      if (writer.inTransaction) writer.exec("rollback");
    }
  }

  private takeTurn(kind: "statements" | "transactions"): Promise<void> {
    this.assertUsable();
    this.file.reads.flush();
    this.turn ??= this.file.lock.take(kind).catch((error) => {
      this.turn = undefined;
      throw error;
    });
    return this.turn;
  }

  private exec(sql: string): unknown {
    return this.patiently(() => this.file.writer.exec(sql));
  }

  private patiently<T>(attempt: () => T): T | Promise<T> {
    return whileBusy(this.file.busySeconds, () => {
      this.assertUsable();
      return attempt();
    });
  }

  private assertUsable(): void {
    // libsql ends the whole process if a closed connection is used.
    if (!this.file.writer.open) throw new Error("The database has been closed.");
    if (this.ended) throw transactionEnded();
  }
}

/** Queues a read that need not wait for the writer. Gives undefined for any other statement. */
export function queueRead(file: SqliteFile, read: Read): Promise<Result> | undefined {
  const { kind, script } = read.statement;
  const free = file.lock.held ? file.reader : file.writer;
  return kind === "read" && !script && free?.open ? file.reads.add(read) : undefined;
}
