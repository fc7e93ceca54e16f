import { Kysely, type KyselyPlugin, type LogEvent } from "kysely";
import type { Logger } from "../../src/core/index.js";
import { checkPeer } from "../peers.js";
import { atMost, closingMs, type OwnDialect, type Shortcut } from "./driver.js";
import { loadLibsql, loadPg } from "./load-drivers.cjs";
import { postgresDialect } from "./postgres.js";
import { sqliteDialect } from "./sqlite.js";
import { sqliteLocation } from "./sqlite-location.js";

export interface DatabaseOptions {
  /** Logs each statement and its time, without its values. */
  log?: Pick<Logger, "info">;
  /** How long to wait for a locked SQLite file or a free PostgreSQL connection. 10 by default. */
  busySeconds?: number;
  /** The size of PostgreSQL's pool. 10 by default. */
  connections?: number;
  /** How many prepared statements each connection keeps. 200 by default; 0 turns the cache off. */
  cachedStatements?: number;
  /** Kysely plugins, such as `CamelCasePlugin`. */
  plugins?: KyselyPlugin[];
}

/** A Kysely instance that closes with the app. */
export type Database<DB> = Kysely<DB> & { close(): Promise<void> };

// biome-ignore lint/suspicious/noExplicitAny: Kysely's own way to say "any tables"
export type AnyDatabase = Kysely<any>;

/** A second pool beside a PostgreSQL database's own, so that open transactions never keep `sqlStore` waiting. */
export const sparePools = new WeakMap<AnyDatabase, AnyDatabase>();
const SPARE_CONNECTIONS = 4;
const BUSY_SECONDS = 10;

/** For each database whose statements no logger or plugin needs to see. */
export const shortcuts = new WeakMap<AnyDatabase, Shortcut>();

/**
 * A Kysely database as a datasource, from a `postgres://` URL, the path of a SQLite file, `":memory:"` or a Kysely
 * instance of your own. It connects at its first statement.
 *
 * @example
 * app.context.addDatasource("db", database<Tables>(process.env.DATABASE_URL ?? "data/app.db"));
 */
// biome-ignore lint/suspicious/noExplicitAny: with no table types, every name is allowed
export function database<DB = any>(source: string | URL | Kysely<DB>, options: DatabaseOptions = {}): Database<DB> {
  const db = typeof source === "string" || source instanceof URL ? open<DB>(String(source), options) : source;
  if (typeof db?.destroy !== "function") {
    throw new TypeError("database() needs a postgres:// URL, the path of a SQLite file or a Kysely instance.");
  }
  const destroy = db.destroy.bind(db);
  const close = async (): Promise<void> => {
    const closing = Promise.all([destroy(), sparePools.get(db)?.destroy()]);
    // A pool of the user's own may wait for ever for a server that has gone silent.
    await (db === source ? atMost(closingMs(BUSY_SECONDS), closing) : closing);
  };
  return Object.assign(db, { close, destroy: close });
}

function open<DB>(source: string, options: DatabaseOptions): Kysely<DB> {
  const { log, busySeconds = BUSY_SECONDS, connections = 10, cachedStatements = 200, plugins } = options;
  if (!Number.isInteger(cachedStatements) || cachedStatements < 0) {
    throw new TypeError("database(): cachedStatements must be a whole number. Use 0 for no cache.");
  }
  const logStatement = ({ query, queryDurationMillis, level }: LogEvent): void =>
    log?.info({ seconds: queryDurationMillis / 1000, failed: level === "error" }, query.sql);
  const make = (dialect: OwnDialect): Kysely<DB> => {
    const db = new Kysely<DB>({ dialect, plugins, log: log && logStatement });
    if (!log && !plugins?.length) shortcuts.set(db, dialect.shortcut);
    return db;
  };

  if (/^postgres(ql)?:/i.test(source)) {
    checkPeer("pg", "This database");
    const pg = loadPg();
    const db = make(postgresDialect(pg, source, connections, { busySeconds, cachedStatements }));
    sparePools.set(db, make(postgresDialect(pg, source, SPARE_CONNECTIONS, { busySeconds: 2, cachedStatements })));
    return db;
  }
  const location = sqliteLocation(source);
  checkPeer("libsql", "This database");
  return make(sqliteDialect(loadLibsql(), location, { busySeconds, cachedStatements }));
}
