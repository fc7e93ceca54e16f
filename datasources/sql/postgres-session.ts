import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import type { Connection, PoolClient, QueryResult } from "pg";
import { LONGEST_CACHED_SQL } from "./driver.js";
import { codeOf, verbOf } from "./sql-text.js";

/** What pg's client has beyond its declared type. */
type Client = PoolClient & {
  readonly processID: number;
  readonly connection: Connection & { readonly parsedStatements?: Record<string, string> };
};

/** The server process at the other end of a connection. */
export interface Backend {
  readonly pid: number;
  readonly started: string;
  readonly standby: boolean;
}

/** What the connections of one pool share. */
export interface StatementPolicy {
  readonly Query: typeof import("pg").Query;
  /** How many statements each connection keeps prepared. */
  readonly max: number;
  /** Set once a prepared statement has vanished, as happens behind a pooler. */
  unreliable: boolean;
}

const IDENTIFY = `select pid, extract(epoch from backend_start)::text as started, pg_is_in_recovery() as standby
  from pg_stat_activity where pid = pg_backend_pid()`;

const PREPARABLE = /^(select|insert|update|delete|merge|with|values)$/;
const NO_SUCH_STATEMENT = "26000";
/** The classes of error that a migration can cause: a changed row type, and a parameter whose type is out of date. */
const MAYBE_STALE = /^(0A|22|26|42)/;

/** One connection of the pool, with the statements that are prepared on it. */
export class PostgresSession {
  /** Undefined behind a pooler, where each transaction may reach another backend. */
  backend: Backend | undefined = undefined;
  /** How many statements await their answer. */
  waiting = 0;
  readonly client: Client;
  private inTransaction = false;
  /** Each statement's name on the server, or false for one that cannot be prepared. */
  private readonly names: LRUCache<string, string | false>;
  /** No other connection uses these names, so a pooler can never run someone else's statement for us. */
  private readonly prefix = `cookoo_${randomBytes(8).toString("hex")}_`;
  private count = 0;

  constructor(
    client: PoolClient,
    private readonly policy: StatementPolicy,
  ) {
    this.client = client as Client;
    this.names = new LRUCache({ max: Math.max(policy.max, 1), dispose: (name) => name && this.deallocate(name) });
    this.client.connection.on("readyForQuery", ({ status }) => {
      this.inTransaction = status !== "I";
    });
  }

  get socket(): Socket {
    return this.client.connection.stream as Socket;
  }

  /** A pooler greets its clients with a process id of its own making, which gives it away. */
  async identify(): Promise<void> {
    // A server that only resembles PostgreSQL may not know the statement, and is then treated as a pooler.
    const backend = await this.send(IDENTIFY, []).then(
      ({ rows }) => rows[0],
      () => undefined,
    );
    if (backend?.pid === this.client.processID) this.backend = backend;
  }

  query(sql: string, values: readonly unknown[]): Promise<QueryResult> {
    // A prepared statement that a migration has made stale fails, and inside a transaction it could not be retried.
    const prepares = this.backend && !this.inTransaction && this.policy.max > 0 && !this.policy.unreliable;
    if (!prepares || sql.length > LONGEST_CACHED_SQL) return this.send(sql, values);
    const name = this.names.get(sql);
    if (name === false) return this.send(sql, values);
    if (name === undefined) return this.prepare(sql, values);
    return this.send(sql, values, name).catch((error) => {
      if (!MAYBE_STALE.test(error.code)) throw error;
      if (error.code === NO_SUCH_STATEMENT) this.policy.unreliable = true;
      this.names.delete(sql);
      return this.send(sql, values);
    });
  }

  private async prepare(sql: string, values: readonly unknown[]): Promise<QueryResult> {
    const code = codeOf(sql);
    const name = PREPARABLE.test(verbOf(code)) && !/;\s*\S/.test(code) && `${this.prefix}${this.count++}`;
    this.names.set(sql, name);
    try {
      return await this.send(sql, values, name || undefined);
    } catch (error) {
      this.names.delete(sql);
      throw error;
    }
  }

  private send(sql: string, values: readonly unknown[], name?: string): Promise<QueryResult> {
    return new Promise((resolve, reject) => {
      const query = new this.policy.Query(sql, values as unknown[], (error, result) => {
        if (error) reject(error);
        else resolve(result as QueryResult);
      });
      this.client.query(Object.assign(query, { name }));
    });
  }

  /** The message travels with the next statement, and needs no answer of its own. */
  private deallocate(name: string): void {
    const { connection } = this.client;
    connection.close({ type: "S", name }, true);
    delete connection.parsedStatements?.[name];
  }
}
