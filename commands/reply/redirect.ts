import { command, oneOf, optional, Stop, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";

/**
 * @example
 * registry.Route("GET /old").Does(Redirect).With({ to: "/new" });
 */
export const Redirect = command({
  name: "Redirect",
  help: "Sends the client to another address and ends the route.",
  params: { to: trusted(text), responseCode: optional(oneOf(301, 302, 303, 307, 308), 302) },
  effects: ({ responseCode }) => ({ reply: { status: responseCode } }),
  run(cxt, { to, responseCode }) {
    const { reply } = exchange(cxt);
    if (reply.body !== undefined) reply.dropBody();
    reply.status = responseCode;
    reply.setHeader("location", encodeLocation(to));
    return new Stop();
  },
});

/** Percent-encodes what a URL cannot hold, and keeps the escapes that are already there. */
function encodeLocation(address: string): string {
  return address.replace(/[^\w!#$%&'()*+,./:;=?@[\]~-]+|%(?![\da-f]{2})/gi, (run) =>
    Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}
