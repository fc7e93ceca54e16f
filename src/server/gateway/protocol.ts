/** The CGI variables of a request, in the order that they were sent, with each byte as one character. */
export type Variables = readonly (readonly [name: string, value: string])[];

/** What a protocol reports as it reads a connection. One request is open at a time. */
export interface RequestEvents {
  head(variables: Variables): void;
  body(chunk: Buffer): void;
  bodyEnd(): void;
  /** The web server has given the request up. */
  abort(): void;
  /** Bytes that the protocol itself has to answer with. */
  send(bytes: Buffer): void;
}

/** One connection's side of FastCGI or SCGI. It turns bytes into events and back, and does no I/O. */
export interface Protocol {
  /** Whether a request has begun, and its reply has not been ended. */
  readonly busy: boolean;
  /** Whether the web server wants the connection kept after this request. */
  readonly keepsConnection: boolean;
  /** Takes the next bytes of the connection. Throws a `ProtocolError` for any that it cannot accept. */
  read(bytes: Buffer): void;
  /** What carries a piece of the reply. */
  frame(chunk: Buffer): Buffer[];
  /** What ends a whole reply. */
  end(): Buffer;
  /** What makes the web server see that a reply is broken, where closing the connection would not. */
  readonly poison: Buffer;
}

/** The connection cannot be read any further. `status` is the reply for the request that was under way. */
export class ProtocolError extends Error {
  constructor(
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

/** The most bytes of variables in a request. The URL is among them several times, so it is more than HTTP's limit. */
export const MOST_VARIABLE_BYTES = 128 * 1024;

export function tooManyVariableBytes(): ProtocolError {
  return new ProtocolError(`The request's variables take more than ${MOST_VARIABLE_BYTES} bytes.`, 431);
}
