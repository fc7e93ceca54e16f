import { command, optional, text } from "../../src/core/index.js";
import { checkSessions, usesSession, withSession } from "./with-session.js";

/**
 * Leaves a flash message for a later page.
 *
 * @example
 * registry.Route("POST /notes").Does(Flash).With({ message: "Saved.", kind: "success" });
 */
export const Flash = command({
  name: "Flash",
  help: "Leaves a message in the session for a later page to show once. `kind` is any word. Returns true.",
  params: { message: text, kind: optional(text, "info") },
  effects: usesSession,
  prepare: checkSessions,
  run: (cxt, { message, kind }) =>
    withSession(cxt, (session) => {
      session.flash(message, kind);
      return true;
    }),
});

/**
 * Takes the waiting flash messages, to show them once.
 *
 * @example
 * registry.Route("GET /notes").Does(TakeFlashes, "flashes");
 */
export const TakeFlashes = command({
  name: "TakeFlashes",
  help: "Removes the waiting flash messages from the session and returns them as `{ kind, message }`, oldest first.",
  params: {},
  effects: usesSession,
  prepare: checkSessions,
  run: (cxt) => withSession(cxt, (session) => session.takeFlashes()),
});
