import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { type Dialect, Kysely, type KyselyPlugin, type LogEvent, PostgresDialect } from "kysely";
import type { Logger } from "../../src/core/index.js";
import { sqliteDialect } from "./sqlite.js";

export interface DatabaseOptions {
  /** Logs each statement and its time, without its values. */
  log?: Pick<Logger, "info">;
  /** How long to wait for a locked SQLite file or a free PostgreSQL connection. 10 by default. */
  busySeconds?: number;
  /** The size of PostgreSQL's pool. 10 by default. */
  connections?: number;
  plugins?: KyselyPlugin[];
}

/** A Kysely instance that closes with the app. */
export type Database<DB> = Kysely<DB> & { close(): Promise<void> };

// biome-ignore lint/suspicious/noExplicitAny: Kysely's own way to say "any tables"
export type AnyDatabase = Kysely<any>;

/** A second pool beside a PostgreSQL database's own, so that open transactions never keep `sqlStore` waiting. */
export const sparePools = new WeakMap<AnyDatabase, AnyDatabase>();
const SPARE_CONNECTIONS = 4;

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
  const close = async (): Promise<void> => void (await Promise.all([destroy(), sparePools.get(db)?.destroy()]));
  return Object.assign(db, { close, destroy: close });
}

function open<DB>(address: string, { log, busySeconds = 10, connections = 10, plugins }: DatabaseOptions): Kysely<DB> {
  const logStatement = ({ query, queryDurationMillis, level }: LogEvent): void =>
    log?.info({ seconds: queryDurationMillis / 1000, failed: level === "error" }, query.sql);
  const make = (dialect: Dialect): Kysely<DB> => new Kysely<DB>({ dialect, plugins, log: log && logStatement });

  if (/^postgres(ql)?:/i.test(address)) {
    const db = make(postgresDialect(address, connections, busySeconds));
    sparePools.set(db, make(postgresDialect(address, SPARE_CONNECTIONS, 2)));
    return db;
  }
  const path = address.startsWith("file://") ? fileURLToPath(address) : address.replace(/^(sqlite:(\/\/)?|file:)/, "");
  const scheme = /^[a-z][\w+.-]+:\/\//i.exec(path)?.[0];
  if (scheme || path === "") {
    throw new TypeError(
      `database() opens a postgres:// URL or a SQLite file, not ${scheme ?? "an empty address"}. ` +
        "For another database, give it a Kysely instance.",
    );
  }
  return make(sqliteDialect(load("libsql"), path, busySeconds));
}

function postgresDialect(connectionString: string, max: number, waitSeconds: number): Dialect {
  const { Pool } = load<typeof import("pg")>("pg");
  const connectionTimeoutMillis = waitSeconds * 1000;
  const pool = new Pool({ connectionString, max, connectionTimeoutMillis, keepAlive: true, allowExitOnIdle: true });
  // An "error" event with no listener would end the process. The statement that needs the connection reports it.
  const ignore = (): void => {};
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  return new PostgresDialect({ pool });
}

function load<T>(driver: string): T {
  const require = createRequire(import.meta.url);
  try {
    require.resolve(driver);
  } catch (cause) {
    throw new Error(`This database needs a package that is not installed. Run: npm install ${driver}`, { cause });
  }
  return require(driver);
}
