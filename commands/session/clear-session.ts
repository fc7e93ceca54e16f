import { command, list, optional, text, trusted } from "../../src/core/index.js";
import { checkSessions, usesSession, withSession } from "./with-session.js";

/**
 * Ends the session, or removes some of its values.
 *
 * @example
 * registry.Route("POST /forget-me").Does(ClearSession);
 */
export const ClearSession = command({
  name: "ClearSession",
  help: "Ends the session and clears its cookie. With `keys`, it removes only those values. Returns true.",
  params: { keys: optional(trusted(list(text))) },
  effects: usesSession,
  prepare: checkSessions,
  run: (cxt, { keys }) =>
    withSession(cxt, (session) => {
      if (keys) for (const key of keys) session.delete(key);
      else session.destroy();
      return true;
    }),
});
