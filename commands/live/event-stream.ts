import { Readable } from "node:stream";
import type { ReadableStream } from "node:stream/web";
import { FatalError } from "../../src/core/index.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { every } from "./every.js";

/** One server-sent event. */
export interface ServerEvent {
  /** Text is sent as it is, and anything else as JSON. */
  data: unknown;
  /** The name that the browser dispatches it under; `message` by default. */
  event?: string;
  /** What the browser sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number;
}

const COMMENT = ":\n\n";
/** Events that never wait, to a client that keeps up, would otherwise hold up every other request. */
const EVENTS_PER_TURN = 100;

/** Events in the `text/event-stream` format. It asks for the next one only when the client has room for it. */
export class EventStream extends Readable {
  private readonly ending = new AbortController();
  /** Aborts when no more events are wanted. */
  readonly over: AbortSignal = this.ending.signal;
  private readonly heartbeat: NodeJS.Timeout | undefined;
  private events: AsyncIterator<ServerEvent> | undefined;
  private waiting = false;
  private count = 0;

  constructor(options: { heartbeatSeconds: number; retrySeconds?: number }, draining: AbortSignal) {
    super({ highWaterMark: 0 });
    const { heartbeatSeconds, retrySeconds } = options;
    // The reply's head leaves with the first chunk, and the first event may be a long time coming.
    this.push(retrySeconds === undefined ? COMMENT : `retry: ${Math.round(retrySeconds * 1000)}\n\n`);
    this.heartbeat = every(heartbeatSeconds, () => this.readableLength === 0 && this.push(COMMENT));
    const finish = (): void => this.finish();
    this.onOver(() => {
      clearInterval(this.heartbeat);
      draining.removeEventListener("abort", finish);
    });
    if (draining.aborted) finish();
    else draining.addEventListener("abort", finish);
  }

  follow(source: AsyncIterable<ServerEvent>): void {
    if (!(Symbol.asyncIterator in Object(source))) {
      throw new FatalError("SendEvents: the `events` function must give an async iterable, as `async function*` does.");
    }
    // A stream's iterator puts `return` off until its next chunk, which may never come. The stream itself can be ended.
    const events = "getReader" in source ? Readable.fromWeb(source as ReadableStream, { objectMode: true }) : source;
    const iterator = events[Symbol.asyncIterator]();
    this.events = iterator;
    if (events instanceof Readable) events.on("error", () => {});
    this.onOver(async () => {
      if (events instanceof Readable) events.destroy();
      try {
        await iterator.return?.();
      } catch {
        // What the signal aborted fails, and there is no reply left to fail with it.
      }
    });
  }

  override async _read(): Promise<void> {
    // A heartbeat makes Node ask again while the same event is still awaited.
    if (this.waiting) return;
    this.waiting = true;
    if (++this.count % EVENTS_PER_TURN === 0) await new Promise(setImmediate);
    try {
      const next = await (this.events as AsyncIterator<ServerEvent>).next();
      if (this.over.aborted) return;
      if (next.done) return this.finish();
      const chunk = format(next.value);
      this.waiting = false;
      this.heartbeat?.refresh();
      this.push(chunk);
    } catch (error) {
      // The events before it are still on their way to the socket.
      if (!this.over.aborted) setImmediate(() => this.destroy(error as Error));
    }
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.ending.abort();
    done(error);
  }

  private finish(): void {
    this.ending.abort();
    this.push(null);
  }

  private onOver(hook: () => unknown): void {
    if (this.over.aborted) hook();
    else this.over.addEventListener("abort", hook);
  }
}

function format(given: ServerEvent): string {
  if (!("data" in Object(given)) || ArrayBuffer.isView(given.data)) {
    throw new FatalError("SendEvents: an event is an object { data, event?, id? }, and its data is text or JSON.");
  }
  const { data, event, id } = given;
  const text = typeof data === "string" ? data : data === undefined ? "" : stringifyJSON(data);
  return `${field("event", event)}${field("id", id)}data: ${text.replace(/\r\n?|\n/g, "\ndata: ")}\n\n`;
}

/** Only `data` can span lines, and browsers ignore an id that has a NUL. */
function field(name: string, value: string | number | undefined): string {
  return value === undefined || value === null ? "" : `${name}: ${String(value).replace(/[\r\n\0]/g, " ")}\n`;
}
