import type { Dialect, QueryResult } from "kysely";

export interface DriverSettings {
  readonly busySeconds: number;
  readonly cachedStatements: number;
}

/**
 * Runs one statement outside any transaction, without Kysely's layers of promises, which cost more than reading a row
 * by its key. It gives undefined for a statement that must go the usual way.
 */
export type Shortcut = (
  sql: string,
  values: unknown[],
  firstRowOnly: boolean,
) => Promise<QueryResult<unknown>> | undefined;

export type OwnDialect = Dialect & { readonly shortcut: Shortcut };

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

/** Settles as `work` does, or gives undefined when the time is up. */
export function atMost<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    work.then(resolve, reject).then(() => clearTimeout(timer));
  });
}
