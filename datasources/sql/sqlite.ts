import { accessSync, constants, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import {
  CompiledQuery,
  type DatabaseConnection,
  type DialectAdapter,
  type Driver,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import type Libsql from "libsql";
import type { DriverSettings, OwnDialect } from "./driver.js";
import { tryUntil, whileBusy } from "./sqlite-busy.js";
import { queueRead, SqliteConnection, type SqliteFile } from "./sqlite-connection.js";
import type { SqliteLocation } from "./sqlite-location.js";
import { ReadQueue } from "./sqlite-reads.js";
import { quote } from "./sqlite-rebuild.js";
import { StatementCache } from "./sqlite-statement.js";
import { toSqlite } from "./sqlite-values.js";
import { WriteLock } from "./write-lock.js";

/** SQLite through libsql, in a form that many requests and several processes can share. */
export function sqliteDialect(Database: typeof Libsql, location: SqliteLocation, settings: DriverSettings): OwnDialect {
  let file: SqliteFile | undefined;
  return {
    shortcut: (sql, values, firstRowOnly) =>
      file && queueRead(file, { statement: file.statements.get(sql), values: values.map(toSqlite), firstRowOnly }),
    createDriver: () => sqliteDriver(async () => (file = await open(Database, location, settings))),
    createAdapter: () => new Adapter(),
    createQueryCompiler: () => new SqliteQueryCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

/** Whether `database()` opened this SQLite database, rather than a driver of the user's own. */
export function isOwnSqlite(adapter: DialectAdapter): boolean {
  return adapter instanceof Adapter;
}

class Adapter extends SqliteAdapter {
  /** Kysely then migrates in a transaction, so two processes that start together do not both do it. */
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

async function open(
  Database: typeof Libsql,
  { path, target, creates, readOnly }: SqliteLocation,
  { busySeconds, cachedStatements }: DriverSettings,
): Promise<SqliteFile> {
  if (path !== undefined) assertOpenable(path, creates);
  const writer = new Database(target);
  try {
    if (!readOnly) await whileBusy(busySeconds, () => writer.exec("pragma journal_mode = wal"));
    writer.exec("pragma foreign_keys = on");
    const reader = path === undefined ? undefined : new Database(target);
    const lock = new WriteLock(busySeconds);
    const free = (): Libsql.Database => {
      // libsql ends the whole process if a closed connection is used.
      if (!writer.open) throw new Error("The database has been closed.");
      return lock.held && reader ? reader : writer;
    };
    const reads = new ReadQueue(free, ({ statement, values, firstRowOnly }) =>
      tryUntil(performance.now() + busySeconds * 1000, () => statement.run(free(), values, firstRowOnly)),
    );
    return { writer, reader, lock, busySeconds, reads, statements: new StatementCache(cachedStatements) };
  } catch (error) {
    writer.close();
    throw error;
  }
}

/** Early versions of libsql end the process if they cannot open the file, and later ones give only a number. */
function assertOpenable(path: string, creates: boolean): void {
  if (creates) mkdirSync(dirname(path), { recursive: true });
  // Opening the file to try it would not do: closing it again drops every lock that this process holds on it.
  const found = statSync(path, { throwIfNoEntry: false });
  if (found?.isDirectory()) throw new Error(`Cannot open the database "${path}": it is a directory.`);
  if (found) accessSync(path, constants.R_OK);
  else if (creates) accessSync(dirname(path), constants.W_OK);
  else throw new Error(`Cannot open the database "${path}": there is no such file, and its mode does not create one.`);
}

function close({ reader, writer, reads }: SqliteFile): void {
  reads.flush();
  try {
    // libsql closes the file only when its statements have been collected, which may be never. Until then the latest
    // writes would be in the -wal file alone, and missing from a copy of the database file.
    if (!writer.inTransaction) writer.exec("pragma wal_checkpoint(passive)");
  } catch {
    // A read-only or full disk cannot be written, and the -wal file still holds every commit.
  }
  reader?.close();
  writer.close();
}

function sqliteDriver(openFile: () => Promise<SqliteFile>): Driver {
  let file: SqliteFile;
  const savepoint =
    (verb: string) =>
    async (connection: DatabaseConnection, name: string): Promise<void> => {
      await connection.executeQuery(CompiledQuery.raw(`${verb} ${quote(name)}`));
    };
  return {
    async init() {
      file = await openFile();
    },
    acquireConnection: async () => new SqliteConnection(file),
    releaseConnection: async (connection: SqliteConnection) => connection.release(),
    beginTransaction: (connection: SqliteConnection) => connection.begin(),
    commitTransaction: async (connection: SqliteConnection) => connection.commit(),
    rollbackTransaction: (connection: SqliteConnection) => connection.rollback(),
    savepoint: savepoint("savepoint"),
    rollbackToSavepoint: savepoint("rollback to"),
    releaseSavepoint: savepoint("release"),
    destroy: async () => close(file),
  };
}
