import { boolean, command, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";

/** Wide enough for UUIDs, base64 and the ids of load balancers; too narrow for markup, quotes or a second log field. */
const HARMLESS = /^[\w.:;=+/-]{1,128}$/;

/**
 * @example
 * registry.Route("@before").Does(RequestId);
 */
export const RequestId = command({
  name: "RequestId",
  help:
    "Gives the request an id and returns it. The id is `requestId` in every later entry of `cxt.log`, `request:id` " +
    "as a source, and goes out in the reply's `header`. With `incoming`, an id that the request brought in that " +
    "header is kept, if it is up to 128 letters, digits and `_.:;=+/-`.",
  params: { header: optional(trusted(text), "x-request-id"), incoming: optional(boolean, true) },
  run(cxt, { header, incoming }) {
    const { request, reply } = exchange(cxt);
    const brought = incoming ? request.header(header.toLowerCase()) : undefined;
    if (brought && HARMLESS.test(brought)) request.id = brought;
    const requestId = request.id;
    cxt.log = cxt.log.child({ requestId });
    reply.setHeader(header, requestId);
    return requestId;
  },
});
