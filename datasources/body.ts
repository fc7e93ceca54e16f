import { requestSource } from "./request-source.js";

/** The raw body as `bytes`, `text` or `stream`. */
export const body = requestSource(
  (request, key) => (key === "bytes" || key === "text" || key === "stream" ? request.body[key]() : undefined),
  { in: "raw", keys: ["bytes", "text", "stream"], secret: () => true },
);
