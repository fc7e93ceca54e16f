import type { SourceDescription } from "../src/core/index.js";
import { requestSource } from "./request-source.js";

const about: SourceDescription = {
  keys: ["method", "ip", "id"],
  text: true,
  headers: (key) => (key === "ip" ? ["*"] : []),
};

/** The request's `method`, `ip` or `id`. */
export const request = requestSource(
  (from, key) => (key === "method" || key === "ip" || key === "id" ? from[key] : undefined),
  about,
);
