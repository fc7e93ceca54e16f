import type { Readable } from "node:stream";

/** A request as a transport (Node's server, a web `Request`) gives it. */
export interface Wire {
  /** Every header, by its lower-case name. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** The IP address of the other end. Undefined on a Unix socket. */
  readonly peer: string | undefined;
  readonly encrypted: boolean;
  /** Such as `"1.1"` or `"2.0"`. */
  readonly httpVersion: string;
  readonly hasBody: boolean;
  /** Whether other code, such as a middleware, has read from the body. */
  readonly bodyConsumed: boolean;
  /** What that code made of the body, if it left anything. */
  readonly parsedBody: unknown;
  /** Whether the client left before it had sent the whole body. */
  readonly aborted: boolean;
  /** One header by its lower-case name, with several lines of it joined. */
  header(name: string): string | undefined;
  /** Gives a body of a declared length to `use` in one piece. Undefined where it can only be read as a stream. */
  readWholeBody<T>(length: number, use: (bytes: Buffer) => T | Promise<T>): Promise<T> | undefined;
  /** The body as it was sent. A client that waits for `100 Continue` is told to go on. */
  openBody(): Readable;
}
