import type { Context } from "../../src/core/index.js";
import type { AnyDatabase } from "./database.js";

export interface OpenTransaction {
  readonly trx: AnyDatabase;
  /** Writes that must hold whatever becomes of the transaction. They are made again after a rollback. */
  readonly redo: (() => unknown)[];
}

const none = (): Map<AnyDatabase, OpenTransaction> => new Map();

/** This request's open transactions, by their database. */
export function openTransactions(cxt: Context): Map<AnyDatabase, OpenTransaction> {
  return cxt.once(none, none);
}

const noRollback = (): { happened: boolean } => ({ happened: false });

/** Whether a transaction of this request was rolled back, for the state that must go back with it. */
export function rollback(cxt: Context): { happened: boolean } {
  return cxt.once(noRollback, noRollback);
}
