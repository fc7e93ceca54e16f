import { anything, command } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { headers, responseCode } from "./params.js";
import { fillReply } from "./target.js";

/**
 * @example
 * registry.Route("GET /notes").Does(ListNotes, "notes").Does(SendJSON).Using("content").From("cxt:notes");
 */
export const SendJSON = command({
  name: "SendJSON",
  help: "Sets the reply to `content` as JSON. Returns true, or false when there is no reply. The route goes on.",
  params: { content: anything, responseCode, headers },
  effects: ({ responseCode }) => ({
    reply: { status: responseCode, contentType: "application/json", content: "content" },
  }),
  run(cxt, params) {
    const reply = findExchange(cxt)?.reply;
    if (reply) fillReply(reply, stringifyJSON(params.content), "application/json; charset=utf-8", params);
    return reply !== undefined;
  },
});
