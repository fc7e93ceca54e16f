import { command, oneOf, optional, Stop, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { encodeLocation } from "./location.js";

/**
 * Redirects the client and ends the route.
 *
 * @example
 * registry.Route("GET /old").Does(Redirect).With({ to: "/new" });
 */
export const Redirect = command({
  name: "Redirect",
  help: "Redirects the client to the URL `to`, and ends the route.",
  params: { to: trusted(text), responseCode: optional(oneOf(301, 302, 303, 307, 308), 302) },
  effects: ({ to, responseCode }) => ({ reply: { status: responseCode }, ends: true, warning: to && mistakeIn(to) }),
  run(cxt, { to, responseCode }) {
    const { reply } = exchange(cxt);
    if (reply.body !== undefined) reply.dropBody();
    reply.status = responseCode;
    reply.setHeader("location", encodeLocation(to));
    return new Stop();
  },
});

function mistakeIn(to: string): string | undefined {
  if (/^[A-Z]+ \//.test(to))
    return `"${to}" is a route's name, and "to" is a URL. Write the path alone, or use ForwardTo.`;
  return /^www\./i.test(to) ? `Browsers read "${to}" as a path on this site. Write "https://${to}".` : undefined;
}
