import type { Context } from "../../src/core/index.js";
import type { AnyDatabase } from "./database.js";

export interface OpenTransaction {
  readonly trx: AnyDatabase;
  /** Writes that must hold whatever becomes of the transaction. They are made again after a rollback. */
  readonly redo: (() => unknown)[];
}

/** The transactions that `Transaction` steps have open. */
export const open = new WeakMap<AnyDatabase, OpenTransaction>();

/** The open transactions of this run and of the runs that it is a part of, by their database. */
export function openTransactions(cxt: Context): { get(db: AnyDatabase): OpenTransaction | undefined } {
  return { get: (db) => open.get(cxt.standInFor(db)) };
}

const noRollback = (): { happened: boolean } => ({ happened: false });

/** Whether a transaction of this request was rolled back, for the state that must go back with it. */
export function rollback(cxt: Context): { happened: boolean } {
  return cxt.once(noRollback, noRollback);
}
