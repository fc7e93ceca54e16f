import { anything, command, oneOf } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { fillReply } from "../reply/target.js";

const STATUS = { listed: 200, found: 200, created: 201, deleted: 204 };

/** The last step of each route that `Resource` makes. */
export const SendResource = command({
  name: "SendResource",
  help: "Answers with a REST action's result. No item, or `false` from a delete, is a 404.",
  params: { content: anything, outcome: oneOf("listed", "found", "created", "deleted") },
  effects: ({ outcome = "found" }) => ({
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
    fillReply(reply, JSON.stringify(content), "application/json; charset=utf-8", {});
    const { id } = content as { id?: string | number };
    if (outcome === "created" && id !== undefined) {
      reply.setHeader("location", `${request.base}${request.path.replace(/\/$/, "")}/${encodeURIComponent(id)}`);
    }
    return true;
  },
});
