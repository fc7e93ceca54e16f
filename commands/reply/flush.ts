import { types } from "node:util";
import { anything, type Context, command, optional, text, trusted } from "../../src/core/index.js";
import { findCodec } from "../../src/http/codecs.js";
import type { ReplyBody } from "../../src/http/reply.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { hasOwnText } from "./own-text.js";
import { headers, responseCode, writer } from "./params.js";
import { isResponse, relayedHeaders } from "./relay.js";
import { fillReply, replyFor } from "./target.js";
import { replyWarning } from "./warning.js";

const PLAIN_TEXT = "text/plain; charset=utf-8";

/**
 * Sets the reply from text, bytes, a stream or a web `Response`.
 *
 * @example
 * registry.Route("GET /ping").Does(Flush).With({ content: "pong" });
 */
export const Flush = command({
  name: "Flush",
  help:
    "Sets the reply from bytes, a stream, a value that has a codec for `contentType`, or anything else as text. " +
    "A `Response`, such as one from `fetch`, is relayed with its status and safe headers. `contentType` defaults to " +
    "the type of a `Blob` or `Response`, else plain text. The context key `web.ContentEncoding` becomes " +
    "`Content-Encoding`. Returns true, or false when there is neither a reply nor a `writer`. The route continues.",
  params: { content: anything, contentType: optional(trusted(text)), responseCode, headers, writer },
  effects: (constants, given) => ({
    reply: {
      status: constants.responseCode,
      contentType: constants.contentType ?? (given?.includes("contentType") ? undefined : PLAIN_TEXT),
      content: "content",
    },
    warning: replyWarning(constants),
  }),
  run(cxt, params) {
    const target = replyFor(cxt, params.writer);
    if (!target) return false;
    const { reply, own } = target;
    const { content, writer } = params;
    if (typeof content === "object" && isResponse(content)) {
      const headers = relayedHeaders(content);
      const responseCode = params.responseCode ?? content.status;
      // With no type at all, a browser would guess one from the other site's bytes.
      fillReply(reply, content.body ?? "", "application/octet-stream", { responseCode, headers });
      reply.setHeaders({ "content-type": params.contentType });
      if (params.headers) reply.setHeaders(params.headers);
    } else {
      const type = params.contentType ?? ownType(content) ?? PLAIN_TEXT;
      fillReply(reply, typeof content === "string" ? content : toBody(content, type, cxt), type, params);
    }
    const encoding = cxt.get<string>("web.ContentEncoding");
    if (encoding) reply.setHeader("content-encoding", encoding);
    return own || !writer || reply.writeTo(writer).then(() => true);
  },
});

/** An upload, which has a `path`, is left out: its type is the client's word, and could make a page of it. */
function ownType(content: unknown): string | undefined {
  return (typeof content === "object" && content instanceof Blob && !("path" in content) && content.type) || undefined;
}

function toBody(content: unknown, contentType: string, cxt: Context): ReplyBody {
  if (content === undefined || content === null) return "";
  if (content instanceof Uint8Array) return content;
  if (types.isAnyArrayBuffer(content)) return new Uint8Array(content);
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  if (content instanceof Blob) return content.stream();
  if (typeof content === "object" && Symbol.asyncIterator in content) return content as ReplyBody;
  const encoded = findCodec(cxt, contentType)?.encode?.(content);
  return encoded ?? (hasOwnText(content) ? String(content) : stringifyJSON(content));
}
