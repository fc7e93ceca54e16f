import { type DialectAdapter, sql } from "kysely";
import type { AnyDatabase } from "./database.js";

export type DialectName = "postgres" | "sqlite" | "other";

const names = new WeakMap<DialectAdapter, DialectName>();

/** Kysely does not say which database it speaks to, but its placeholders and quotes do. */
export function dialectOf(db: AnyDatabase): DialectName {
  const { adapter } = db.getExecutor();
  let name = names.get(adapter);
  if (!name) {
    const sample = sql`${0}${sql.id("a")}`.compile(db.withoutPlugins()).sql;
    name = sample === '$1"a"' ? "postgres" : sample === '?"a"' ? "sqlite" : "other";
    names.set(adapter, name);
  }
  return name;
}
