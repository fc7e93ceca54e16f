import { anything, type Context, command, optional, text, trusted } from "../../src/core/index.js";
import { findCodec } from "../../src/http/codecs.js";
import type { ReplyBody } from "../../src/http/reply.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { headers, responseCode, writer } from "./params.js";
import { fillReply, replyFor } from "./target.js";

/**
 * @example
 * registry.Route("GET /ping").Does(Flush).With({ content: "pong" });
 */
export const Flush = command({
  name: "Flush",
  help:
    "Sets the reply from bytes, a stream, a value that has a codec for `contentType`, or anything else as text. " +
    "The context key `web.ContentEncoding` becomes `Content-Encoding`. " +
    "Returns true, or false when there is neither a reply nor a `writer`. The route goes on.",
  params: {
    content: anything,
    contentType: optional(trusted(text), "text/plain; charset=utf-8"),
    responseCode,
    headers,
    writer,
  },
  effects: ({ responseCode, contentType }) => ({ reply: { status: responseCode, contentType, content: "content" } }),
  run(cxt, params) {
    const target = replyFor(cxt, params.writer);
    if (!target) return false;
    const { reply, own } = target;
    const { content, contentType, writer } = params;
    fillReply(reply, typeof content === "string" ? content : toBody(content, contentType, cxt), contentType, params);
    const encoding = cxt.get<string>("web.ContentEncoding");
    if (encoding) reply.setHeader("content-encoding", encoding);
    return own || !writer || reply.writeTo(writer).then(() => true);
  },
});

function toBody(content: unknown, contentType: string, cxt: Context): ReplyBody {
  if (content === undefined || content === null) return "";
  if (content instanceof Uint8Array) return content;
  if (content instanceof ArrayBuffer) return new Uint8Array(content);
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  if (content instanceof Blob) return content.stream();
  if (typeof content === "object" && Symbol.asyncIterator in content) return content as ReplyBody;
  const encoded = findCodec(cxt, contentType)?.encode?.(content);
  if (encoded !== undefined) return encoded;
  // An object with no text of its own would be sent as "[object Object]".
  const bare = Array.isArray(content) || [undefined, Object.prototype.toString].includes(content.toString);
  return bare ? stringifyJSON(content) : String(content);
}
