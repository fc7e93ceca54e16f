import { anything, command } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { headers, responseCode } from "./params.js";
import { fillReply } from "./target.js";
import { replyWarning } from "./warning.js";

const NO_CONTENT = 'It has no "content", so it always sends null. Add .Using("content").From("cxt:…").';

/**
 * Sets the reply to a value as JSON.
 *
 * @example
 * registry.Route("GET /notes").Does(ListNotes, "notes").Does(SendJSON).Using("content").From("cxt:notes");
 */
export const SendJSON = command({
  name: "SendJSON",
  help: "Sets the reply to `content` as JSON. Returns true, or false when there is no reply. The route continues.",
  params: { content: anything, responseCode, headers },
  effects: (constants, given) => ({
    reply: { status: constants.responseCode, contentType: "application/json", content: "content" },
    warning: given?.includes("content") === false ? NO_CONTENT : replyWarning(constants),
  }),
  run(cxt, params) {
    const reply = findExchange(cxt)?.reply;
    if (reply) fillReply(reply, stringifyJSON(params.content), "application/json; charset=utf-8", params);
    return reply !== undefined;
  },
});
