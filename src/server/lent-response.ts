import type { ServerResponse } from "node:http";
import type { Exchange } from "../http/exchange.js";
import { isAdditive } from "../http/header-list.js";
import type { Reply } from "../http/reply.js";

/** Node's response in the hands of a command or a middleware, which may set headers on it or write the reply itself. */
export class LentResponse {
  /** A stream has been piped into it, though no byte may have left yet. */
  piped = false;
  /** The reply's body at the moment that the writing began. */
  private bodyAtStart: Reply["body"];

  constructor(
    private readonly exchange: Exchange,
    private readonly res: ServerResponse,
    adaptHeaders: () => void,
  ) {
    const { reply, cxt } = exchange;
    const { writeHead, destroy } = res;
    res.writeHead = (...args: unknown[]) => {
      if (!res.headersSent) {
        if (!this.piped) this.bodyAtStart = reply.body;
        this.addMissingHeaders();
        adaptHeaders();
      }
      return Reflect.apply(writeHead, res, args);
    };
    // Without an error, HTTP/2 resets the stream with NO_ERROR, which clients take for the end of a whole reply.
    res.destroy = (error) => destroy.call(res, error ?? new Error("The response was destroyed."));
    res.once("pipe", () => {
      this.piped = true;
      this.bodyAtStart = reply.body;
    });
    res.on("error", (err) => cxt.log.error({ err }, `${exchange.route?.name}: ${err.message}`));
  }

  /** Gives the response with the headers of the earlier steps on it, so that the last to set a header wins. */
  lend(): ServerResponse {
    const { res } = this;
    const { reply } = this.exchange;
    if (res.headersSent) return res;
    for (const [name, value] of Object.entries(reply.headers())) {
      // These stay with the reply, where no `setHeader` can replace a cookie and no other body gets this one's length.
      if (isAdditive(name) || name === "content-length") continue;
      res.setHeader(name, value);
      reply.removeLine(name);
    }
    return res;
  }

  /** Logs it if a step set a body after the writing had begun, and says whether one did. */
  reportLostBody(): boolean {
    const { reply, cxt, route } = this.exchange;
    if (reply.body === undefined || reply.body === this.bodyAtStart) return false;
    cxt.log.error(
      `${route?.name}: a step set the reply's body after another had written to http.ResponseWriter, so it was not sent. Use one or the other.`,
    );
    return true;
  }

  private addMissingHeaders(): void {
    const { res } = this;
    for (const [name, value] of Object.entries(this.exchange.reply.headers())) {
      if (isAdditive(name) || (!res.hasHeader(name) && name !== "content-length")) res.setHeader(name, value);
    }
  }
}
