import { type Session, type SessionSource, session } from "../../datasources/session/session.js";
import type { Context, Effects, MaybePromise, Preparing } from "../../src/core/index.js";

const NO_SESSIONS = 'The datasource "session" must be sessions({ secret }) or cookieSessions({ secret }).';

export const usesSession = (): Effects => ({ reads: ["session:"] });

/** A `prepare` that warns of sessions that cannot work. A missing datasource is for `check` to report. */
export function checkSessions(_constants: unknown, cxt: Context, { warn }: Preparing): void {
  const source = cxt.datasource<Partial<SessionSource>>("session");
  if (!source) return;
  const mistake = source.open ? source.mistake?.(cxt) : NO_SESSIONS;
  if (mistake) warn(mistake);
}

/** Calls `use` with the session: at once, unless the store makes it wait. */
export function withSession<T>(cxt: Context, use: (session: Session) => T): MaybePromise<T> {
  const opened = session(cxt);
  return opened instanceof Promise ? opened.then(use) : use(opened);
}
