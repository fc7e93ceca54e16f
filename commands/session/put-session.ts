import { anything, command } from "../../src/core/index.js";
import { checkSessions, usesSession, withSession } from "./with-session.js";

/**
 * Stores values in the session.
 *
 * @example
 * registry.Route("POST /name").Does(PutSession).Using("name").From("post:name");
 */
export const PutSession = command({
  name: "PutSession",
  help:
    "Puts each of its parameters into the session under its own name, and starts the session if need be. " +
    "A parameter with no value changes nothing. Returns true.",
  params: {},
  rest: anything,
  effects: (_constants, given) => ({
    ...usesSession(),
    warning:
      given?.length === 0 ? 'It has nothing to store. Bind a value, as in Using("name").From("post:name").' : undefined,
  }),
  prepare: checkSessions,
  run: (cxt, params) =>
    withSession(cxt, (session) => {
      for (const [key, value] of Object.entries(params)) if (value !== undefined) session.set(key, value);
      return true;
    }),
});
