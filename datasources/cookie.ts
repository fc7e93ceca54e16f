import { requestSource } from "./request-source.js";

/** A cookie by name. */
export const cookie = requestSource((request, key) => request.cookie(key), {
  in: "cookie",
  text: true,
  headers: () => ["cookie"],
  secret: () => true,
});
