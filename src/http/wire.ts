import type { Readable } from "node:stream";

/** A request as a transport (Node's server, a web `Request`) gives it. */
export interface Wire {
  /** Lower-case names. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** The address of the other end. Undefined on a Unix socket, or with no socket. */
  readonly peer: string | undefined;
  readonly encrypted: boolean;
  /** `"1.1"` or `"2.0"`. */
  readonly httpVersion: string;
  readonly hasBody: boolean;
  /** What a framework around this one made of the body, if it has read it already. */
  readonly parsedBody: unknown;
  /** Whether the client left before it had sent the whole body. */
  readonly aborted: boolean;
  /** The header named `__proto__`, which an ordinary object cannot hold. */
  protoHeader?(): string | undefined;
  /** The body, if all of it has arrived and it has at most `most` bytes. That spares the work of a stream. */
  takeArrivedBody?(most: number): Buffer | undefined;
  /** The body as it was sent. A client that waits for `100 Continue` is told to go on. */
  openBody(): Readable;
}
