import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import type Libsql from "libsql";
import { SqliteConnection, type SqliteFile, whileBusy } from "./sqlite-connection.js";
import { WriteLock } from "./write-lock.js";

/** SQLite through libsql, in a form that many requests and several processes can share. */
export function sqliteDialect(Database: typeof Libsql, path: string, busySeconds: number): Dialect {
  return {
    createDriver: () => sqliteDriver(() => open(Database, path, busySeconds)),
    createAdapter: () => new Adapter(),
    createQueryCompiler: () => new SqliteQueryCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

class Adapter extends SqliteAdapter {
  /** Kysely then migrates in a transaction, so two processes that start together do not both do it. */
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

async function open(Database: typeof Libsql, path: string, busySeconds: number): Promise<SqliteFile> {
  const inMemory = path === ":memory:";
  if (!inMemory) mkdirSync(dirname(path), { recursive: true });
  const writer = new Database(path);
  await whileBusy(busySeconds, () => writer.exec("pragma journal_mode = wal; pragma foreign_keys = on"));
  return { writer, reader: inMemory ? undefined : new Database(path), lock: new WriteLock(busySeconds), busySeconds };
}

function sqliteDriver(openFile: () => Promise<SqliteFile>): Driver {
  let file: SqliteFile;
  const savepoint =
    (verb: string) =>
    async (connection: DatabaseConnection, name: string): Promise<void> => {
      await connection.executeQuery(CompiledQuery.raw(`${verb} "${name.replaceAll('"', '""')}"`));
    };
  return {
    async init() {
      file = await openFile();
    },
    acquireConnection: async () => new SqliteConnection(file),
    releaseConnection: (connection: SqliteConnection) => connection.release(),
    beginTransaction: (connection: SqliteConnection) => connection.begin(),
    commitTransaction: async (connection: SqliteConnection) => connection.end("commit"),
    rollbackTransaction: async (connection: SqliteConnection) => connection.end("rollback"),
    savepoint: savepoint("savepoint"),
    rollbackToSavepoint: savepoint("rollback to"),
    releaseSavepoint: savepoint("release"),
    async destroy() {
      file.reader?.close();
      file.writer.close();
    },
  };
}
