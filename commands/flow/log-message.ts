import { format } from "node:util";
import { anything, command, oneOf, optional } from "../../src/core/index.js";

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
