import { findExchange } from "../src/http/exchange.js";
import { requestSource } from "./request-source.js";

/** The query string: a key's first value, where an empty one counts as none; every value for `tag[]`; all for no key. */
export const query = requestSource(
  (request, key) => (key === "" ? request.query.toObject() : request.query.find(key) || undefined),
  {
    in: "query",
    text: true,
    repeats: true,
    blankIsNone: true,
    fields: (cxt) => findExchange(cxt)?.request.query,
    headers: () => [],
  },
);
