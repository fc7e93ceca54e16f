import {
  MOST_VARIABLE_BYTES,
  type Protocol,
  ProtocolError,
  type RequestEvents,
  tooManyVariableBytes,
  type Variables,
} from "./protocol.js";

// The numbers of the FastCGI specification, section 8.
const VERSION = 1;
const HEADER_BYTES = 8;
const MOST_CONTENT = 0xffff;
const RESPONDER = 1;
const KEEP_CONNECTION = 1;
const Type = {
  begin: 1,
  abort: 2,
  end: 3,
  params: 4,
  stdin: 5,
  stdout: 6,
  getValues: 9,
  getValuesResult: 10,
  unknown: 11,
} as const;
const Outcome = { complete: 0, cannotMultiplex: 1, unknownRole: 3 } as const;

/** FastCGI in the responder role, with one request at a time on a connection. */
export class FastCgi implements Protocol {
  keepsConnection = false;
  /** A record of no known version. nginx takes a mere close for the end of the reply. */
  readonly poison = Buffer.alloc(HEADER_BYTES);
  private unread: Buffer = Buffer.alloc(0);
  /** The open request, or 0. */
  private id = 0;
  private stage: "params" | "stdin" | "received" = "params";
  private params = "";

  constructor(private readonly events: RequestEvents) {}

  get busy(): boolean {
    return this.id !== 0;
  }

  read(bytes: Buffer): void {
    let rest = this.unread.length > 0 ? Buffer.concat([this.unread, bytes]) : bytes;
    while (rest.length > 0) {
      if (rest[0] !== VERSION) throw new ProtocolError("This is not FastCGI.");
      if (rest.length < HEADER_BYTES) break;
      const contentEnd = HEADER_BYTES + rest.readUInt16BE(4);
      const recordEnd = contentEnd + rest.readUInt8(6);
      if (rest.length < recordEnd) break;
      this.take(rest.readUInt8(1), rest.readUInt16BE(2), rest.subarray(HEADER_BYTES, contentEnd));
      rest = rest.subarray(recordEnd);
    }
    this.unread = rest;
  }

  frame(chunk: Buffer): Buffer[] {
    const pieces: Buffer[] = [];
    for (let at = 0; at < chunk.length; at += MOST_CONTENT) {
      const content = chunk.subarray(at, at + MOST_CONTENT);
      pieces.push(header(Type.stdout, this.id, content.length), content);
    }
    return pieces;
  }

  end(): Buffer {
    const { id } = this;
    this.id = 0;
    return Buffer.concat([header(Type.stdout, id, 0), endRecord(id, Outcome.complete)]);
  }

  private take(type: number, id: number, content: Buffer): void {
    if (id === 0) this.events.send(answerToQuery(type, content));
    else if (type === Type.begin) this.begin(id, content);
    // The rest of a request that has been answered already.
    else if (id !== this.id) return;
    else if (type === Type.abort) this.events.abort();
    else if (type === Type.params && this.stage === "params") this.takeParams(content);
    else if (type === Type.stdin && this.stage === "stdin") this.takeBody(content);
    else throw new ProtocolError(`A FastCGI record of type ${type} is out of place.`);
  }

  private begin(id: number, content: Buffer): void {
    if (content.length !== 8 || id === this.id) throw new ProtocolError("A FastCGI request begins wrongly.");
    if (this.busy) this.events.send(endRecord(id, Outcome.cannotMultiplex));
    else if (content.readUInt16BE(0) !== RESPONDER) this.events.send(endRecord(id, Outcome.unknownRole));
    else {
      this.id = id;
      this.keepsConnection = (content.readUInt8(2) & KEEP_CONNECTION) !== 0;
      this.stage = "params";
      this.params = "";
    }
  }

  private takeParams(content: Buffer): void {
    this.params += content.toString("latin1");
    if (this.params.length > MOST_VARIABLE_BYTES) throw tooManyVariableBytes();
    if (content.length > 0) return;
    this.stage = "stdin";
    this.events.head(parsePairs(Buffer.from(this.params, "latin1")));
  }

  private takeBody(content: Buffer): void {
    if (content.length > 0) this.events.body(content);
    else {
      this.stage = "received";
      this.events.bodyEnd();
    }
  }
}

function header(type: number, id: number, length: number): Buffer {
  return Buffer.from([VERSION, type, id >> 8, id & 0xff, length >> 8, length & 0xff, 0, 0]);
}

function record(type: number, id: number, content: Buffer): Buffer {
  return Buffer.concat([header(type, id, content.length), content]);
}

function endRecord(id: number, outcome: number): Buffer {
  return record(Type.end, id, Buffer.from([0, 0, 0, 0, outcome, 0, 0, 0]));
}

/** A web server may ask what the app can do. All that it needs to know is that requests cannot be interleaved. */
function answerToQuery(type: number, content: Buffer): Buffer {
  if (type !== Type.getValues) return record(Type.unknown, 0, Buffer.from([type, 0, 0, 0, 0, 0, 0, 0]));
  const name = "FCGI_MPXS_CONNS";
  const asked = parsePairs(content).some(([each]) => each === name);
  return record(Type.getValuesResult, 0, Buffer.from(asked ? `${String.fromCharCode(name.length, 1)}${name}0` : ""));
}

/** Each pair is two lengths, a name and a value. A length under 128 takes one byte, and any other four. */
function parsePairs(bytes: Buffer): Variables {
  let at = 0;
  const skip = (count: number): number => {
    if (at + count > bytes.length) throw new ProtocolError("A FastCGI variable is cut short.");
    at += count;
    return at - count;
  };
  const length = (): number =>
    (bytes[at] ?? 0) < 128 ? bytes.readUInt8(skip(1)) : bytes.readUInt32BE(skip(4)) & 0x7fffffff;
  const text = (count: number): string => bytes.toString("latin1", skip(count), at);
  const pairs: [string, string][] = [];
  while (at < bytes.length) {
    const [nameLength, valueLength] = [length(), length()];
    pairs.push([text(nameLength), text(valueLength)]);
  }
  return pairs;
}
