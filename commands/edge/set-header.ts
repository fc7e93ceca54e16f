import { command, guard, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import type { HeaderInput } from "../../src/http/reply.js";
import { replyWarning } from "../reply/warning.js";

/**
 * Sets one response header.
 *
 * @example
 * registry.Group("/account").Does(SetHeader).With({ name: "Cache-Control", value: "no-store" });
 */
export const SetHeader = command({
  name: "SetHeader",
  help:
    "Sets a response header, with one line for each item of a list. `Set-Cookie` and `Vary` are appended to, not " +
    "replaced. With no `value`, it does nothing.",
  params: {
    name: trusted(text),
    value: optional(
      trusted(
        guard<HeaderInput>("text, a number or a list of texts", (value) =>
          [value].flat().every((line) => typeof line === "string" || Number.isFinite(line)),
        ),
      ),
    ),
  },
  effects: ({ name = "x", value = "" }, given) => ({
    warning:
      given?.includes("value") === false
        ? 'SetHeader does nothing without a "value".'
        : replyWarning({ headers: { [name]: value } }),
  }),
  run: (cxt, { name, value }) => exchange(cxt).reply.setHeaders({ [name]: value }),
});
