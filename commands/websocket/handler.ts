import type { AnySchema, Context, OutputOf } from "../../src/core/index.js";

/** An open WebSocket. `for await` gives its messages, text as strings and binary as Buffers, until it closes. */
export interface WebSocketConnection extends AsyncIterable<string | Buffer> {
  /** The subprotocol that was agreed on, or `""`. */
  readonly protocol: string;
  /** Resolves when the connection has closed, with the client's code: 1005 if it gave none, 1006 if it was cut. */
  readonly closed: Promise<{ code: number; reason: string }>;
  /** The messages as JSON, checked by `schema` if there is one. A bad one throws a 400, which closes with 1007. */
  json(): AsyncIterable<unknown>;
  json<S extends AnySchema>(schema: S): AsyncIterable<OutputOf<S>>;
  /**
   * Sends a string as text, bytes as binary, and anything else as JSON. It resolves to true when the message has
   * left, so awaiting it keeps to the client's pace, and to false if the connection closed first.
   */
  send(message: unknown): Promise<boolean>;
  /** Closes with 1000, or with another code. A reason is cut to the 123 bytes that fit. */
  close(code?: number, reason?: string): void;
}

/**
 * Serves one connection, which closes when it returns. An `HttpError` that it throws closes with 1007 (a 400) or
 * 1008 (another 4xx) and its message. Any other error is logged, and closes with 1011.
 */
export type WebSocketHandler = (socket: WebSocketConnection, cxt: Context) => unknown;

/** Hears a ping or a pong, with its payload. An error that it throws closes the connection as a handler's does. */
export type PingListener = (data: Buffer, socket: WebSocketConnection, cxt: Context) => unknown;
