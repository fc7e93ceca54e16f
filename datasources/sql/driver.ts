import type { CompiledQuery } from "kysely";

export interface DriverSettings {
  readonly busySeconds: number;
  readonly cachedStatements: number;
}

/** A query with a hint for this package's drivers. Other drivers ignore the hint. */
export interface HintedQuery extends CompiledQuery {
  /** The caller reads no row but the first. */
  readonly firstRowOnly?: boolean;
}

/** A longer statement, such as a bulk insert, is seldom repeated and would take much of a cache's memory. */
export const LONGEST_CACHED_SQL = 20_000;

/** The longest that closing a database waits for statements that are still running. */
export function closingMs(busySeconds: number): number {
  return Math.min(busySeconds, 3) * 1000;
}

/** Older versions of Kysely pass on a statement whose transaction is over, and it would be committed by itself. */
export function transactionEnded(): Error {
  return new Error("The transaction has ended, so this statement was not run.");
}

/** Settles as `closing` does, or resolves when the time is up. */
export function atMost(ms: number, closing: Promise<unknown>): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms);
    closing.then(() => resolve(), reject).then(() => clearTimeout(timer));
  });
}
