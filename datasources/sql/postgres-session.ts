import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import type { Connection, CustomTypesConfig, PoolClient } from "pg";
import { LONGEST_CACHED_SQL } from "./driver.js";
import { Columns, type Done, isPrimitive, Rerun } from "./postgres-rerun.js";
import { codeOf, verbOf } from "./sql-text.js";

/** What pg's client has beyond its declared type. */
type Client = PoolClient & {
  readonly processID: number;
  readonly readyForQuery: boolean;
  readonly connection: Connection & { readonly parsedStatements?: Record<string, string> };
};

/** A statement that the server has been asked to keep. */
interface Prepared {
  readonly name: string;
  /** Known once it has run. */
  columns: Columns | undefined;
}

/** The server process at the other end of a connection. */
export interface Backend {
  readonly pid: number;
  readonly started: string;
  readonly standby: boolean;
}

/** What the connections of one pool share. */
export interface StatementPolicy {
  readonly Query: typeof import("pg").Query;
  readonly types: CustomTypesConfig;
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
  /** It must not go back into the pool. */
  broken = false;
  readonly client: Client;
  private inTransaction = false;
  /** By their text. False stands for one that cannot be prepared. */
  private readonly statements: LRUCache<string, Prepared | false>;
  /** No other connection uses these names, so a pooler can never run someone else's statement for us. */
  private readonly prefix = `cookoo_${randomBytes(8).toString("hex")}_`;
  private count = 0;

  constructor(
    client: PoolClient,
    private readonly policy: StatementPolicy,
  ) {
    this.client = client as Client;
    this.statements = new LRUCache({
      max: Math.max(policy.max, 1),
      dispose: (each) => each && this.deallocate(each.name),
    });
    // pg's own listener may already start the next statement.
    this.client.connection.prependListener("readyForQuery", ({ status }) => {
      this.inTransaction = status !== "I";
    });
  }

  get socket(): Socket {
    return this.client.connection.stream as Socket;
  }

  /** Whether the server owes an answer. */
  get waits(): boolean {
    return !this.client.readyForQuery;
  }

  /** A pooler greets its clients with a process id of its own making, which gives it away. */
  identify(): Promise<void> {
    return new Promise((resolve) =>
      this.send(IDENTIFY, [], undefined, (error, result) => {
        // A server that only resembles PostgreSQL may not know the statement, and is then treated as a pooler.
        if (!error && result.rows[0]?.pid === this.client.processID) this.backend = result.rows[0];
        resolve();
      }),
    );
  }

  query(sql: string, values: readonly unknown[], done: Done): void {
    // A prepared statement that a migration has made stale fails, and inside a transaction it could not be retried.
    const prepares =
      this.backend !== undefined && !this.inTransaction && this.policy.max > 0 && !this.policy.unreliable;
    const known = prepares && sql.length <= LONGEST_CACHED_SQL && this.statements.get(sql);
    const prepared = known ?? this.prepare(sql);
    if (prepared) this.runPrepared(sql, values, prepared, done);
    else this.send(sql, values, undefined, done);
  }

  release(): void {
    this.client.release(this.broken);
  }

  private prepare(sql: string): Prepared | false {
    const code = codeOf(sql);
    const can = PREPARABLE.test(verbOf(code)) && !/;\s*\S/.test(code);
    const prepared = can && { name: `${this.prefix}${this.count++}`, columns: undefined };
    this.statements.set(sql, prepared);
    return prepared;
  }

  private runPrepared(sql: string, values: readonly unknown[], prepared: Prepared, done: Done): void {
    const { columns } = prepared;
    this.send(sql, values, prepared, (error, outcome) => {
      if (!error) {
        prepared.columns ??= new Columns(outcome.fields ?? [], this.policy.types);
        return done(error, outcome);
      }
      const stale = columns && MAYBE_STALE.test(String(error.code));
      if (stale && error.code === NO_SUCH_STATEMENT) this.policy.unreliable = true;
      // The server may not have it: it failed to parse, or pg closed it over a value that it could not convert.
      if (stale || !columns || !error.severity) this.statements.delete(sql);
      if (stale) this.send(sql, values, undefined, done);
      else done(error, outcome);
    });
  }

  private send(sql: string, values: readonly unknown[], prepared: Prepared | undefined, done: Done): void {
    let settled = false;
    const settle: Done = (error, outcome) => {
      // pg calls back twice when it cannot convert a value.
      if (settled) return;
      settled = true;
      // After the first, the server closes the connection. After pg's `query_timeout`, it is still busy with it.
      if (error?.severity === "FATAL" || error?.message === "Query read timeout") this.broken = true;
      done(error, outcome);
    };
    if (prepared?.columns && values.every(isPrimitive)) {
      this.client.query(new Rerun(prepared.name, sql, values, prepared.columns, settle));
    } else {
      const query = new this.policy.Query(sql, values as unknown[], settle);
      this.client.query(Object.assign(query, { name: prepared?.name }));
    }
  }

  /** The message travels with the next statement, and needs no answer of its own. */
  private deallocate(name: string): void {
    const { connection } = this.client;
    connection.close({ type: "S", name }, true);
    delete connection.parsedStatements?.[name];
  }
}
