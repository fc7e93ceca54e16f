import * as kysely from "kysely";
import type { AnyDatabase } from "../../datasources/sql/database.js";
import { dialectOf } from "../../datasources/sql/dialect.js";
import { transactionEnded } from "../../datasources/sql/driver.js";

/** Kysely has this class from 0.28.19, the first version that needs none of this file. */
const IS_OLDER = !("AbortedTransactionError" in kysely);

/**
 * Runs `work` with a transaction, before Kysely commits it or rolls it back. Older versions would report a commit that
 * PostgreSQL answered with a rollback as a success, and would run a late statement outside the transaction.
 */
export async function withSoundTransaction(trx: AnyDatabase, work: (trx: AnyDatabase) => Promise<void>): Promise<void> {
  if (!IS_OLDER) return work(trx);
  let over = false;
  const guarded = trx.withPlugin({
    transformQuery({ node }) {
      if (over) throw transactionEnded();
      return node;
    },
    transformResult: async ({ result }) => result,
  });
  try {
    await work(guarded);
  } finally {
    over = true;
    // This waits behind the statements that are queued.
    await trx.getExecutor().provideConnection(async () => {});
  }
  // In a transaction that PostgreSQL has aborted, every statement fails.
  if (dialectOf(trx) === "postgres") await kysely.sql`select 1`.execute(trx);
}
