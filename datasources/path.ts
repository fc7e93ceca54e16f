import type { Datasource } from "../src/core/index.js";
import { findExchange } from "../src/http/exchange.js";

/** A segment by index from 0, a capture by name, or `**` for the tail; decoded. */
export const path: Datasource = {
  suppliedBy: "client",
  about: {
    in: "path",
    text: true,
    headers: () => [],
    canSupply: (key, { captures }) => (captures ? captures.has?.(key) !== false : /^\d+$/.test(key)),
  },
  value(key, cxt) {
    if (cxt.captures) return cxt.captures.get(key, cxt.mountPath);
    // No pattern has matched, as in `@before` and `@404`, but the segments are there.
    return /^\d+$/.test(key) ? findExchange(cxt)?.request.segments[Number(key)] : undefined;
  },
};
