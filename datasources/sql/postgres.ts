import { CompiledQuery, type DatabaseConnection, PostgresDialect, PostgresDriver, type QueryResult } from "kysely";
import type { Pool, PoolClient, PoolConfig } from "pg";
import { atMost, closingMs, type DriverSettings, type OwnDialect, type Shortcut, transactionEnded } from "./driver.js";
import type { Outcome } from "./postgres-rerun.js";
import { PostgresSession, type StatementPolicy } from "./postgres-session.js";
import { changesDay, exactTypes, keepDays } from "./postgres-values.js";
import { Watchdog } from "./postgres-watchdog.js";

type Pg = Pick<typeof import("pg"), "Client" | "Pool" | "Query" | "types">;

const COUNTS_ROWS = new Set(["INSERT", "UPDATE", "DELETE", "MERGE"]);
/** The system's default is two hours. */
const KEEP_ALIVE_MS = 10_000;

/** PostgreSQL through a pg pool, with prepared statements and with no connection that can hang for ever. */
export function postgresDialect(pg: Pg, connectionString: string, max: number, settings: DriverSettings): OwnDialect {
  const config: PoolConfig = {
    connectionString,
    connectionTimeoutMillis: settings.busySeconds * 1000,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
  };
  const types = exactTypes(pg.types);
  const pool = new pg.Pool({ ...config, max, allowExitOnIdle: true, types });
  // An "error" event with no listener would end the process. The statement that needs the connection reports it.
  const ignore = (): void => {};
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  const watchdog = new Watchdog(() => new pg.Client({ ...config, query_timeout: config.connectionTimeoutMillis }));
  const policy = { Query: pg.Query, types, max: settings.cachedStatements, unreliable: false };
  const driver = new PoolDriver(pool, watchdog, policy, settings.busySeconds);
  return Object.assign(new PostgresDialect({ pool }), { createDriver: () => driver, shortcut: driver.shortcut });
}

/** Kysely's driver, of which only the statements that begin transactions and savepoints are kept. */
class PoolDriver extends PostgresDriver {
  private readonly sessions = new WeakMap<PoolClient, PostgresSession>();
  private open = false;

  constructor(
    private readonly pool: Pool,
    private readonly watchdog: Watchdog,
    private readonly policy: StatementPolicy,
    private readonly busySeconds: number,
  ) {
    super({ pool });
  }

  override async init(): Promise<void> {
    this.open = true;
  }

  readonly shortcut: Shortcut = (sql, values) => {
    if (!this.open || values.some(changesDay)) return undefined;
    return new Promise((resolve, reject) => {
      const run = (session: PostgresSession): void =>
        session.query(sql, values, (error, result) => {
          session.release();
          if (error) reject(error);
          else resolve(resultOf(result));
        });
      this.pool.connect((error, client) => {
        if (!client) return reject(error);
        const session = this.sessions.get(client);
        if (session) run(session);
        else void this.openSession(client).then(run, reject);
      });
    });
  };

  override async acquireConnection(): Promise<DatabaseConnection> {
    const client = await this.pool.connect();
    return new PostgresConnection(this.sessions.get(client) ?? (await this.openSession(client)));
  }

  override async releaseConnection(connection: DatabaseConnection): Promise<void> {
    (connection as PostgresConnection).release();
  }

  override async commitTransaction(connection: DatabaseConnection): Promise<void> {
    await super.commitTransaction(connection);
    // Kysely notices this by itself only from 0.28.19.
    if ((connection as PostgresConnection).lastCommand === "ROLLBACK") {
      throw new Error("PostgreSQL rolled the transaction back, because one of its statements had failed.");
    }
  }

  override rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    return (connection as PostgresConnection).rollback();
  }

  override async destroy(): Promise<void> {
    this.open = false;
    await atMost(closingMs(this.busySeconds), this.pool.end());
    this.watchdog.cutAll();
  }

  private async openSession(client: PoolClient): Promise<PostgresSession> {
    const session = new PostgresSession(client, this.policy);
    this.sessions.set(client, session);
    this.watchdog.watch(session);
    const giveUp = (): unknown => session.socket.destroy(new Error("PostgreSQL does not answer on a new connection."));
    const timer = this.busySeconds > 0 ? setTimeout(giveUp, this.busySeconds * 1000) : undefined;
    await session.identify();
    clearTimeout(timer);
    return session;
  }
}

/** One borrower's use of a pooled connection. */
class PostgresConnection implements DatabaseConnection {
  lastCommand: string | undefined = undefined;
  private ended = false;

  constructor(private readonly session: PostgresSession) {}

  async executeQuery<R>({ sql, parameters }: CompiledQuery): Promise<QueryResult<R>> {
    const { session } = this;
    const asks = !this.ended && parameters.some(changesDay);
    try {
      const values = asks ? await keepDays(session.client, sql, parameters) : parameters;
      if (this.ended) throw transactionEnded();
      const result = await new Promise<Outcome>((resolve, reject) =>
        session.query(sql, values, (error, found) => (error ? reject(error) : resolve(found))),
      );
      const { command } = result;
      this.lastCommand = command;
      // This is how Kysely's own `commitTransaction` expects to learn of a rollback.
      return command === "COMMIT" || command === "ROLLBACK" ? { rows: [{ command } as R] } : resultOf(result);
    } catch (error) {
      // The stack of an error from the socket does not show who ran the statement.
      Error.captureStackTrace(error as Error);
      throw error;
    }
  }

  streamQuery(): never {
    throw new Error("stream() needs a cursor. Give database() a Kysely instance whose PostgresDialect has one.");
  }

  async rollback(): Promise<void> {
    const rolledBack = this.executeQuery(CompiledQuery.raw("rollback"));
    // Statements that were queued behind the one that failed arrive meanwhile, and are refused.
    this.ended = true;
    try {
      await rolledBack;
      this.ended = false;
    } catch (error) {
      this.session.broken = true;
      throw error;
    }
  }

  release(): void {
    this.ended = true;
    this.session.release();
  }
}

function resultOf<R>({ command, rowCount, rows = [] }: Outcome): QueryResult<R> {
  return { rows, numAffectedRows: COUNTS_ROWS.has(command) ? BigInt(rowCount ?? 0) : undefined };
}
