import {
  MOST_VARIABLE_BYTES,
  type Protocol,
  ProtocolError,
  type RequestEvents,
  tooManyVariableBytes,
  type Variables,
} from "./protocol.js";

const NOTHING = Buffer.alloc(0);

/** SCGI: a netstring of variables, the body, and a reply that ends with the connection. */
export class Scgi implements Protocol {
  busy = false;
  readonly keepsConnection = false;
  readonly poison = NOTHING;
  private head = "";
  /** The bytes of body that are still to come, once the variables have been read. */
  private remaining: number | undefined = undefined;

  constructor(private readonly events: RequestEvents) {}

  read(bytes: Buffer): void {
    this.busy = true;
    if (this.remaining === undefined) this.readHead(bytes);
    else if (this.remaining > 0) this.readBody(bytes, this.remaining);
  }

  frame(chunk: Buffer): Buffer[] {
    return [chunk];
  }

  end(): Buffer {
    this.busy = false;
    return NOTHING;
  }

  private readHead(bytes: Buffer): void {
    this.head += bytes.toString("latin1");
    const { head } = this;
    const [, digits = "", after = ""] = /^(\d*)(.?)/s.exec(head.slice(0, 12)) ?? [];
    if (Number(digits) > MOST_VARIABLE_BYTES) throw tooManyVariableBytes();
    if (!/^[1-9]/.test(digits) || (after !== "" && after !== ":")) throw new ProtocolError("This is not SCGI.");
    const end = digits.length + 1 + Number(digits);
    if (head.length <= end) return;
    if (head[end] !== ",") throw new ProtocolError("The SCGI variables do not end where their length says.");

    const variables = parseVariables(head.slice(digits.length + 1, end));
    const [name, length = ""] = variables[0] ?? [];
    if (name !== "CONTENT_LENGTH" || !/^\d{1,15}$/.test(length)) {
      throw new ProtocolError("An SCGI request must begin with CONTENT_LENGTH.");
    }
    this.head = "";
    this.events.head(variables);
    this.readBody(Buffer.from(head.slice(end + 1), "latin1"), Number(length));
  }

  private readBody(bytes: Buffer, remaining: number): void {
    const chunk = bytes.subarray(0, remaining);
    this.remaining = remaining - chunk.length;
    if (chunk.length > 0) this.events.body(chunk);
    if (this.remaining === 0) this.events.bodyEnd();
  }
}

function parseVariables(text: string): Variables {
  const parts = text.split("\0");
  if (parts.pop() !== "" || parts.length % 2 !== 0) throw new ProtocolError("An SCGI variable has no value.");
  return parts.flatMap((name, index) => (index % 2 === 0 ? [[name, parts[index + 1] as string] as const] : []));
}
