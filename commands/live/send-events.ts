import { types } from "node:util";
import { command, guard, type MaybePromise, number, optional, text } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { headers } from "../reply/params.js";
import { fillReply } from "../reply/target.js";
import { EventStream, type ServerEvent } from "./event-stream.js";

type Events = AsyncIterable<ServerEvent>;
type MakeEvents = (lastEventId: string | undefined, signal: AbortSignal) => MaybePromise<Events>;

const isEvents = (value: unknown): value is Events => Symbol.asyncIterator in Object(value);
const EVENTS = "an async iterable of { data, event?, id? }, or a function that gives one";
const SHARED_ITERATOR =
  '"events" is one iterator for all requests, and the first would use it up. Pass the generator function, uncalled.';

/**
 * Replies with a stream of server-sent events (SSE).
 *
 * @example
 * registry.Route("GET /count").Does(SendEvents).With({
 *   async *events(lastEventId) {
 *     for (let id = Number(lastEventId ?? 0) + 1; id <= 10; id++) yield { id, data: { count: id } };
 *   },
 * });
 */
export const SendEvents = command({
  name: "SendEvents",
  help:
    "Sets the reply to a stream of server-sent events. `events` is an async iterable of `{ data, event?, id? }`, or " +
    "a function that makes one from `lastEventId` (by default the Last-Event-ID header) and a signal that aborts " +
    "when the stream is over. A comment goes out after `heartbeatSeconds` of silence (0: never), and `retrySeconds` " +
    "tells the browser how soon to reconnect. The stream ends with the events, with the client, or at shutdown.",
  params: {
    events: guard<Events | MakeEvents>(EVENTS, (value) => isEvents(value) || typeof value === "function"),
    lastEventId: optional(text),
    heartbeatSeconds: optional(number, 15),
    retrySeconds: optional(number),
    headers,
  },
  effects: ({ events }) => ({
    reply: { contentType: "text/event-stream" },
    reads: ["header:last-event-id"],
    warning: types.isGeneratorObject(events) ? SHARED_ITERATOR : undefined,
  }),
  run(cxt, params) {
    const { request, reply, draining } = exchange(cxt);
    const stream = new EventStream(params, draining);
    // Without X-Accel-Buffering, nginx holds events back until its buffer is full.
    const headers = { "cache-control": "no-store", "x-accel-buffering": "no" };
    fillReply(reply, stream, "text/event-stream; charset=utf-8", { headers });
    if (params.headers) reply.setHeaders(params.headers);

    const { events } = params;
    if (isEvents(events)) return stream.follow(events);
    // Browsers send the id in UTF-8, and Node gives each byte of a header as one character.
    const sent = Buffer.from(request.header("last-event-id") ?? "", "latin1").toString();
    const made = events(params.lastEventId ?? (sent || undefined), stream.over);
    return isEvents(made) ? stream.follow(made) : Promise.resolve(made).then((later) => stream.follow(later));
  },
});
