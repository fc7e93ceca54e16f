import { requestSource } from "./request-source.js";

/** A key's first value, where an empty one counts as none; every value for `tag[]`; all of them for no key. */
export const query = requestSource(
  (request, key) => (key === "" ? request.query.toObject() : request.query.get(key) || undefined),
  { in: "query", text: true, repeats: true, headers: () => [] },
);
