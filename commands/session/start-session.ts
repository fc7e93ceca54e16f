import { boolean, command, optional } from "../../src/core/index.js";
import { checkSessions, usesSession, withSession } from "./with-session.js";

/**
 * Starts a session, or gives it a new id.
 *
 * @example
 * registry.Route("GET /shop").Does(StartSession);
 */
export const StartSession = command({
  name: "StartSession",
  help:
    "Starts an empty session if the visitor has none, and returns the session. " +
    "With `regenerate`, a session that was there moves to a new id.",
  params: { regenerate: optional(boolean, false) },
  effects: usesSession,
  prepare: checkSessions,
  run: (cxt, { regenerate }) =>
    withSession(cxt, (session) => {
      if (regenerate) session.regenerate();
      else session.start();
      return session;
    }),
});
