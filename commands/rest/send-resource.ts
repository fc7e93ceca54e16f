import { anything, command, list, oneOf, optional, text } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { fillReply } from "../reply/target.js";

const STATUS = { listed: 200, found: 200, created: 201, deleted: 204 };

/** The last step of each route that `Resource` makes. */
export const SendResource = command({
  name: "SendResource",
  help: "Answers with a REST action's result. No item, or `false` from a delete, is a 404.",
  params: {
    content: anything,
    outcome: oneOf("listed", "found", "created", "deleted"),
    unusedKeys: optional(list(text)),
  },
  effects: ({ outcome = "found", unusedKeys }) => ({
    warning:
      unusedKeys &&
      `Resource's "from" has "${unusedKeys.join('", "')}", which none of its commands declares. Correct it, or the client gives the parameter that was meant.`,
    reply: {
      status: STATUS[outcome],
      ...(outcome !== "deleted" && { contentType: "application/json", content: "content" }),
    },
    fails: outcome === "found" || outcome === "deleted" ? [404] : [],
  }),
  run(cxt, { content, outcome }) {
    const { request, reply } = exchange(cxt);
    if (content === false || (outcome === "found" && content === undefined)) return new HttpError(404);
    reply.status ??= content === undefined && outcome === "listed" ? 204 : STATUS[outcome];
    if (content === undefined || outcome === "deleted") return true;
    fillReply(reply, stringifyJSON(content), "application/json; charset=utf-8", {});
    const { id } = content as { id?: string | number };
    if (outcome === "created" && id !== undefined) {
      reply.setHeader("location", `${request.base}${request.path.replace(/\/$/, "")}/${encodeURIComponent(id)}`);
    }
    return true;
  },
});
