import type { ClientRequest, IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Logger } from "../../core/index.js";
import { LINGER_MS } from "../node-exchange.js";
import type { Timeouts } from "../timeouts.js";
import type { Bridge } from "./bridge.js";
import { cgiHead, parseCgiRequest } from "./cgi.js";
import { type Protocol, ProtocolError, type RequestEvents, type Variables } from "./protocol.js";

/** What the connections of one gateway server share. */
export interface Gateway {
  readonly Protocol: new (events: RequestEvents) => Protocol;
  readonly bridge: Bridge;
  readonly timeouts: Timeouts;
  readonly log: Logger;
}

/** A request that has been handed to the app. */
interface Call {
  readonly outgoing: ClientRequest;
  /** The bytes of body that were declared and have not come yet, if any were declared. */
  remaining: number | undefined;
  replying: boolean;
}

/** A web server's connection. It passes each request to the app, and the reply back, with backpressure both ways. */
export class GatewayConnection implements RequestEvents {
  private readonly protocol: Protocol;
  private call: Call | undefined = undefined;
  private deadlines: { head?: NodeJS.Timeout; whole?: NodeJS.Timeout } | undefined = undefined;
  private closing = false;

  constructor(
    private readonly socket: Socket,
    private readonly gateway: Gateway,
  ) {
    this.protocol = new gateway.Protocol(this);
    socket.on("data", (bytes: Buffer) => this.read(bytes));
    socket.on("error", () => socket.destroy()).on("close", () => this.dropCall());
    // A route may take as long as it likes. Only an unused connection, or a reply that is not read, times out.
    socket.setTimeout(gateway.timeouts.idleMs).on("timeout", () => {
      if (this.idle) socket.destroy();
      else if (socket.writableLength > 0) this.cut();
    });
  }

  get idle(): boolean {
    return !this.protocol.busy && this.socket.writableLength === 0;
  }

  head(variables: Variables): void {
    clearTimeout(this.startDeadlines().head);
    const sent = parseCgiRequest(variables);
    const call = { outgoing: this.gateway.bridge(sent), remaining: sent.length, replying: false };
    this.call = call;
    call.outgoing.on("drain", () => this.socket.resume());
    call.outgoing.on("error", () => this.call === call && this.cut());
    call.outgoing.on("response", (response) => this.relay(call, response));
    // As on any other transport, the route starts before the body has come.
    call.outgoing.write(Buffer.alloc(0));
  }

  body(chunk: Buffer): void {
    const { call } = this;
    if (!call) return;
    if (call.remaining !== undefined) {
      call.remaining -= chunk.length;
      if (call.remaining < 0) throw new ProtocolError("The body is longer than CONTENT_LENGTH.");
    }
    if (!call.outgoing.write(chunk)) this.socket.pause();
  }

  bodyEnd(): void {
    if (this.call?.remaining) throw new ProtocolError("The body is shorter than CONTENT_LENGTH.");
    this.clearDeadlines();
    this.call?.outgoing.end();
    // An ended request has no `drain`, and a paused socket would not notice that the client has left.
    this.socket.resume();
  }

  abort(): void {
    this.finish();
  }

  send(bytes: Buffer): void {
    if (this.socket.writableNeedDrain) throw new ProtocolError("The web server asks and does not read the answers.");
    this.socket.write(bytes);
  }

  /** Ends the connection so that the web server does not take half a reply for a whole one. */
  cut(): void {
    const { socket } = this;
    this.closing = true;
    this.dropCall();
    if (socket.destroyed) return;
    // A Unix socket cannot be reset.
    if (socket.remoteFamily) socket.resetAndDestroy();
    else {
      socket.write(this.protocol.poison, () => socket.destroy());
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    }
  }

  private read(bytes: Buffer): void {
    if (this.closing) return;
    try {
      this.protocol.read(bytes);
      if (this.protocol.busy && !this.call) this.startDeadlines();
    } catch (error) {
      this.refuse(error instanceof ProtocolError ? error : new ProtocolError(String(error), 500));
    }
  }

  private relay(call: Call, response: IncomingMessage): void {
    const { socket } = this;
    const resume = (): unknown => response.resume();
    call.replying = true;
    this.write(cgiHead(response));
    socket.on("drain", resume);
    response.on("data", (chunk: Buffer) => this.call !== call || this.write(chunk) || response.pause());
    response.on("end", () => {
      if (this.call !== call) return;
      // The app's side learns only some ticks later that its reply has left, and until then a close is a lost client.
      this.call = undefined;
      setImmediate(() => call.outgoing.destroy());
      this.finish();
    });
    response.on("error", () => this.call === call && this.cut());
    response.on("close", () => socket.off("drain", resume));
  }

  /** Returns false when the web server is behind. */
  private write(chunk: Buffer): boolean {
    const { socket } = this;
    socket.cork();
    for (const piece of this.protocol.frame(chunk)) socket.write(piece);
    socket.uncork();
    return !socket.writableNeedDrain;
  }

  private refuse({ message, status }: ProtocolError): void {
    this.gateway.log.warn(`A request from the web server was refused. ${message}`);
    if (this.call?.replying || !this.protocol.busy) this.cut();
    else {
      this.write(cgiHead({ statusCode: status, rawHeaders: ["content-length", "0"] }));
      this.finish(false);
    }
  }

  private finish(keep = this.protocol.keepsConnection): void {
    const { socket } = this;
    this.dropCall();
    socket.resume().write(this.protocol.end());
    if (keep) return;
    this.closing = true;
    // What is still on its way is read and thrown away. To close at once could reset the reply away.
    socket.end(() => setTimeout(() => socket.destroy(), LINGER_MS).unref());
  }

  private dropCall(): void {
    const { call } = this;
    this.call = undefined;
    this.clearDeadlines();
    call?.outgoing.destroy();
  }

  private startDeadlines(): NonNullable<GatewayConnection["deadlines"]> {
    const { headerMs, requestMs } = this.gateway.timeouts;
    const after = (ms: number): NodeJS.Timeout | undefined =>
      ms > 0
        ? setTimeout(() => this.refuse(new ProtocolError("It took too long to arrive.", 408)), ms).unref()
        : undefined;
    this.deadlines ??= { head: after(headerMs), whole: after(requestMs) };
    return this.deadlines;
  }

  private clearDeadlines(): void {
    clearTimeout(this.deadlines?.head);
    clearTimeout(this.deadlines?.whole);
    this.deadlines = undefined;
  }
}
