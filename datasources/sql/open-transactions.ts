import type { Context } from "../../src/core/context.js";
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
