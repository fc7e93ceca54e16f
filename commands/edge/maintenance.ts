import { boolean, command, number, optional, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { except, exceptWarning, isExcepted } from "./except.js";

const NEVER_ENABLED =
  'Maintenance does nothing without "enabled". Bind it, as in Using("enabled").From("cxt:maintenance").';

/**
 * Answers 503 while the site is in maintenance mode.
 *
 * @example
 * registry.Route("@before").Does(Maintenance).With({ except: ["/healthz"] }).Using("enabled").From("cxt:maintenance");
 */
export const Maintenance = command({
  name: "Maintenance",
  help:
    "While `enabled` is true, fails the request with 503 and `Retry-After`. " +
    "The paths in `except`, and all below them, stay open.",
  params: { enabled: optional(trusted(boolean), false), retryAfterSeconds: optional(number, 60), except },
  effects: ({ except }, given) => ({
    fails: [503],
    warning: given?.includes("enabled") === false ? NEVER_ENABLED : exceptWarning(except),
  }),
  run(cxt, { enabled, retryAfterSeconds, except }) {
    if (!enabled || isExcepted(exchange(cxt).request.segments, except)) return undefined;
    return new HttpError(503, "The site is down for maintenance. Try again later.", {
      code: "maintenance",
      headers: { "retry-after": Math.max(1, Math.ceil(retryAfterSeconds)), "cache-control": "no-store" },
    });
  },
});
