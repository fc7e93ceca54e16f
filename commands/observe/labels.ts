import type { Exchange } from "../../src/http/exchange.js";

// Metrics and traces are grouped by these, so no client may choose among endless values for them.

const METHODS = new Set(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "CONNECT", "TRACE", "QUERY"]);

export function methodLabel(method: string): string {
  return METHODS.has(method) ? method : "_OTHER";
}

/** The pattern that the request matched, without its verb; `""` if there was none. */
export function routeLabel({ route }: Exchange): string {
  return route?.name.replace(/^[^\s/]+\s+/, "") ?? "";
}
