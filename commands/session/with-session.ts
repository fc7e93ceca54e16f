import { type Session, session } from "../../datasources/session/session.js";
import type { Context, Effects, MaybePromise } from "../../src/core/index.js";

export const usesSession = (): Effects => ({ reads: ["session:"] });

/** Calls `use` with the session: at once, unless the store makes it wait. */
export function withSession<T>(cxt: Context, use: (session: Session) => T): MaybePromise<T> {
  const opened = session(cxt);
  return opened instanceof Promise ? opened.then(use) : use(opened);
}
