import type { IncomingMessage } from "node:http";
import Negotiator from "negotiator";
import { type Context, guard, optional, trusted } from "../../src/core/index.js";
import { exchange, findExchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";

/** The part of a request that decides which file is sent, and how much of it. */
export type Asked = Pick<
  HttpRequest,
  "method" | "sentPath" | "base" | "path" | "rawQuery" | "segments" | "headers" | "prefers"
>;
type NodeRequest = Pick<IncomingMessage, "method" | "url"> & Partial<Pick<IncomingMessage, "headers">>;

/** A request to answer in place of the exchange's. */
export const request = optional(
  trusted(
    guard<NodeRequest | HttpRequest>(
      "a request, or an object with a url",
      (value) => typeof (value as NodeRequest | null)?.url === "string" || "prefers" in Object(value),
    ),
  ),
);

export function askedBy(cxt: Context, given: NodeRequest | HttpRequest | undefined): Asked {
  if (given && "prefers" in given) return given;
  // The exchange's own request knows more than Node's: where the app is mounted, and what `@before` has changed.
  if (!given || (given === cxt.get("http.Request") && findExchange(cxt))) return exchange(cxt).request;
  const { method = "GET", url = "/", headers = {} } = given;
  const [path = "", rawQuery = ""] = url.split(/\?(.*)/s);
  const prefers: Asked["prefers"] = (kind, offers) => new Negotiator({ headers })[kind]([...offers]);
  try {
    const segments = path.replace(/^\//, "").split("/").map(decodeURIComponent);
    return { method, sentPath: path, base: "", path, rawQuery, segments, headers, prefers };
  } catch {
    throw new HttpError(400, "The path is not percent-encoded UTF-8.", { code: "malformed-path" });
  }
}
