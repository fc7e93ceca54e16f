import { requestSource } from "./request-source.js";

/** The request's `method`, `ip` or `id`. */
export const request = requestSource((from, key) =>
  key === "method" || key === "ip" || key === "id" ? from[key] : undefined,
);
