import { Readable } from "node:stream";
import type { MaybePromise } from "../core/index.js";
import { Exchange } from "../http/exchange.js";
import { clientGone } from "../http/http-error.js";
import { type BodySink, type StreamTarget, streamBody } from "./stream-body.js";

/**
 * An exchange on some transport. What a reply means is settled here, in `Reply.seal` and in `streamBody`; a subclass
 * only moves the bytes.
 */
export abstract class Transport extends Exchange implements StreamTarget {
  /** Whether the reply has ended or the client has left, so that nothing more can be sent. */
  abstract readonly closed: boolean;

  /** Sends the head and a body that is all there. */
  protected abstract sendWhole(status: number, body: string | Uint8Array | undefined): MaybePromise<void>;

  abstract sendHead(status: number, onDrain: () => void): BodySink;

  abstract onClientGone(listener: () => void): void;

  deliver(): MaybePromise<void> {
    const status = this.reply.seal(this.sentMethod);
    const { body } = this.reply;
    return body instanceof Readable ? streamBody(body, status, this) : this.sendWhole(status, body);
  }

  protected override watch(): void {
    this.onClientGone(() => this.abort(clientGone()));
  }
}
