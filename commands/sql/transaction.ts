import type { IsolationLevel } from "kysely";
import type { AnyDatabase } from "../../datasources/sql/database.js";
import { type OpenTransaction, open, rollback } from "../../datasources/sql/open-transactions.js";
import { inTime } from "../../datasources/stores/ask.js";
import { type Context, command, oneOf, optional } from "../../src/core/index.js";
import { awaitBody } from "./await-body.js";
import { database, databaseOf, usesDatabase } from "./database-param.js";
import { withSoundTransaction } from "./older-kysely.js";

/** A rollback queues behind a statement that is still running, and the reply does not wait for that. */
const ROLLBACK_MS = 400;

/**
 * Runs the rest of the route in a database transaction, which commits if the route succeeds and rolls back if not.
 *
 * @example
 * registry.Route("POST /reset").Does(Transaction).Does(Execute).With({ sql: "delete from scores" });
 */
export const Transaction = command({
  name: "Transaction",
  help:
    "Begins a transaction and returns it. Later steps that ask for the database get the transaction. It commits " +
    "before the response is sent, and rolls back if the route fails or times out. If a transaction is already " +
    "open, the step joins it. `isolation` is for PostgreSQL; SQLite's transactions are always serializable.",
  params: { database, isolation: optional(oneOf("read committed", "repeatable read", "serializable")) },
  effects: (constants) => ({ ...usesDatabase(constants), locks: true }),
  run(cxt, { database, isolation }): AnyDatabase | Promise<AnyDatabase> {
    const db = databaseOf(cxt, database);
    if (db.isTransaction) return db;
    const arriving = awaitBody(cxt);
    return arriving ? arriving.then(() => begin(cxt, db, isolation)) : begin(cxt, db, isolation);
  },
});

function begin(cxt: Context, db: AnyDatabase, isolation: IsolationLevel | undefined): Promise<AnyDatabase> {
  const builder = isolation ? db.transaction().setIsolationLevel(isolation) : db.transaction();
  const redo: OpenTransaction["redo"] = [];
  const verdict = deferred<Error | undefined>();
  const begun = deferred<AnyDatabase>();
  let over = false;

  const hold = async (trx: AnyDatabase): Promise<void> => {
    if (!over) {
      open.set(trx, { trx, redo });
      cxt.standIn(db, trx);
      begun.resolve(trx);
    }
    const error = await verdict.promise;
    if (error) throw error;
  };
  const ended = builder.execute((trx) => withSoundTransaction(trx, hold));
  const undone = ended.catch(() => Promise.all(redo.map((write) => write()))).catch((err) => warn(cxt, err));

  // Added before the wait for a connection, which a timeout may cut short.
  cxt.onCommit(async (error) => {
    over = true;
    open.delete(cxt.standInFor(db));
    // A step that outlives a timeout must find the dead transaction, or its writes would be committed one by one.
    if (!(error && cxt.signal.aborted)) cxt.standIn(db, db);
    if (error) rollback(cxt).happened = true;
    verdict.resolve(error);
    await (error ? inTime(undone, ROLLBACK_MS).catch((err) => warn(cxt, err)) : ended);
  });
  return Promise.race([begun.promise, ended as Promise<never>]);
}

function warn(cxt: Context, err: unknown): void {
  cxt.log.warn({ err }, `${cxt.get("route.Name")}, rolling back: ${(err as Error).message}`);
}

function deferred<T>(): { promise: Promise<T>; resolve(value: T): void } {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
