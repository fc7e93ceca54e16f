import { format } from "node:util";
import { command } from "../../src/core/command.js";
import { anything, oneOf, optional } from "../../src/core/schemas.js";

/**
 * @example
 * registry.Route("@startup").Does(LogMessage).With({ msg: "Starting" });
 */
export const LogMessage = command({
  name: "LogMessage",
  help: "Writes `msg` to the log, and returns it as text.",
  params: { msg: anything, level: optional(oneOf("trace", "debug", "info", "warn", "error", "fatal"), "info") },
  run(cxt, { msg = "", level }) {
    const message = format("%s", msg);
    cxt.log[level](message);
    return message;
  },
});
