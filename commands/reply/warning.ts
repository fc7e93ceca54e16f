import { Reply } from "../../src/http/reply.js";
import { fillReply } from "./target.js";

type Constants = Parameters<typeof fillReply>[3] & { content?: unknown; contentType?: string };

/** What is wrong with the constants of a step that sets a reply, if anything. It tries them on a reply of its own. */
export function replyWarning({ content, contentType, responseCode, headers }: Constants): string | undefined {
  try {
    fillReply(new Reply(), "", contentType ?? "text/plain", { responseCode, headers });
  } catch (error) {
    return `${(error as Error).message} Every request would fail.`;
  }
  if (contentType && !contentType.includes("/")) {
    return `"${contentType}" is no media type. Write "contentType" in full, such as "application/json".`;
  }
  if (content && [204, 205, 304].includes(responseCode ?? 0)) {
    return `A ${responseCode} has no body, so "content" is never sent. Leave it out, or use 200.`;
  }
  return undefined;
}
