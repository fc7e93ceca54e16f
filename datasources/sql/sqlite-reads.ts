import timers from "node:timers";
import type { QueryResult } from "kysely";
import type Libsql from "libsql";
import { isBusy } from "./sqlite-busy.js";
import type { SqliteStatement } from "./sqlite-statement.js";

type Result = QueryResult<unknown>;

export interface Read {
  readonly statement: SqliteStatement;
  readonly values: unknown[];
  readonly firstRowOnly: boolean;
}

/** Taken now, so that the fake timers of a user's test do not hold every read back. */
const { setImmediate } = timers;
/** For fewer reads, beginning and ending a transaction costs more than it saves. */
const FEWEST_TO_SHARE = 3;

/**
 * Runs the reads of one turn of the event loop together, in one read transaction. Locking the file is most of the cost
 * of a small read, and they share that. The transaction begins after all were asked for, so none gets stale rows.
 */
export class ReadQueue {
  private waiting: { read: Read; resolve(result: Result | Promise<Result>): void; reject(error: unknown): void }[] = [];

  /** `free` gives a connection that is in no transaction. `retry` takes over a read that found the file busy. */
  constructor(
    private readonly free: () => Libsql.Database,
    private readonly retry: (read: Read) => Promise<Result>,
  ) {}

  add(read: Read): Promise<Result> {
    if (this.waiting.length === 0) setImmediate(() => this.flush());
    return new Promise((resolve, reject) => void this.waiting.push({ read, resolve, reject }));
  }

  /** Also called before a write and before closing, so that statements run in the order in which they came. */
  flush(): void {
    const batch = this.waiting;
    if (batch.length === 0) return;
    this.waiting = [];
    try {
      const connection = this.free();
      if (batch.length >= FEWEST_TO_SHARE) connection.exec("begin");
      for (const { read, resolve, reject } of batch) {
        try {
          resolve(read.statement.run(connection, read.values, read.firstRowOnly));
        } catch (error) {
          if (isBusy(error)) resolve(this.retry(read));
          else reject(error);
        }
      }
      if (connection.inTransaction) connection.exec("rollback");
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }
}
