import type { Context } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import type { HeadersInput } from "../../src/http/header-list.js";
import { Reply, type ReplyBody, type Writer } from "../../src/http/reply.js";

/** The exchange's reply; or a new one when `writer` is some other stream, to be written there. */
export function replyFor(cxt: Context, writer: Writer | undefined): { reply: Reply; own: boolean } | undefined {
  const exchange = findExchange(cxt);
  if (writer && !exchange?.owns(writer)) return { reply: new Reply(), own: false };
  return exchange && { reply: exchange.reply, own: true };
}

/** Gives a reply a new body. `headers` may override its type. */
export function fillReply(
  reply: Reply,
  body: ReplyBody,
  contentType: string,
  { responseCode, headers }: { responseCode?: number; headers?: HeadersInput },
): void {
  if (reply.body !== undefined) reply.dropBody();
  reply.status = responseCode ?? reply.status ?? 200;
  reply.setHeader("content-type", contentType);
  if (headers) reply.setHeaders(headers);
  reply.body = body;
}
