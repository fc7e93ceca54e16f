import type { Asked } from "./asked.js";

const ASSET =
  /\.([cm]?js|css|map|json|wasm|a?png|jpe?g|gif|svg|ico|webp|avif|woff2?|[ot]tf|mp[34]|webm|pdf|zip|txt|xml)$/i;

/**
 * Whether a request is for a page of a single-page app. A missing asset must stay a 404, but a page's URL may
 * have a dot in it too, as `/users/ann.lee` does. A browser that goes to a page asks for HTML by name.
 */
export function wantsPage(asked: Asked): boolean {
  const name = asked.segments.at(-1) ?? "";
  const { accept = "", "sec-fetch-dest": destination = "document" } = asked.headers;
  if (!/^(document|i?frame|empty)$/.test(`${destination}`) || ASSET.test(name)) return false;
  // JSON is offered so that an API client's "application/json, */*" does not count as a wish for HTML.
  if (asked.prefers("mediaType", ["text/html", "application/json"]) !== "text/html") return false;
  return !name.includes(".") || accept.includes("text/html");
}
