import { boolean, command, FatalError, guard, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { replyWarning } from "../reply/warning.js";

/** Wide enough for UUIDs, base64 and the ids of load balancers; too narrow for markup, quotes or a second log field. */
const HARMLESS = /^[\w.:;=+/-]{1,128}$/;

/**
 * Gives each request an id, for the log and the client.
 *
 * @example
 * registry.Route("@before").Does(RequestId);
 */
export const RequestId = command({
  name: "RequestId",
  help:
    "Gives the request an id and returns it. The id is added to every later entry of `cxt.log` as `requestId`, can " +
    "be read as `request:id`, and is sent in the response's `header`. With `incoming`, the request's own id in that " +
    "header is kept, if it has up to 128 letters, digits and `_.:;=+/-`. A new id is a UUID, or what `generate` " +
    "returns.",
  params: {
    header: optional(trusted(text), "x-request-id"),
    incoming: optional(boolean, true),
    generate: optional(guard<() => string>("a function that returns an id", (value) => typeof value === "function")),
  },
  effects: ({ header }) => ({
    warning: header === undefined ? undefined : replyWarning({ headers: { [header]: "" } }),
  }),
  run(cxt, { header, incoming, generate }) {
    const { request, reply } = exchange(cxt);
    const brought = incoming ? request.header(header.toLowerCase()) : undefined;
    if (brought && HARMLESS.test(brought)) request.id = brought;
    else if (generate) request.id = generated(generate);
    const requestId = request.id;
    cxt.log = cxt.log.child({ requestId });
    reply.setHeader(header, requestId);
    return requestId;
  },
});

/** It gets no argument, so that `randomUUID`, `nanoid` and `ulid`, whose first is an option, fit as they are. */
function generated(generate: () => unknown): string {
  const id = generate();
  if (typeof id === "string" && id !== "") return id;
  throw new FatalError("RequestId's `generate` must return the id as text, and cannot be async.");
}
