import type { Context, Datasource, SourceDescription } from "../src/core/index.js";
import { findExchange } from "../src/http/exchange.js";
import type { HttpRequest } from "../src/http/request.js";

/** A source that the client supplies, and that has no values outside of an HTTP request. */
export function requestSource(
  read: (request: HttpRequest, key: string, cxt: Context) => unknown,
  about?: SourceDescription,
): Datasource {
  return {
    suppliedBy: "client",
    about,
    value(key, cxt) {
      const exchange = findExchange(cxt);
      return exchange && read(exchange.request, key, cxt);
    },
  };
}
