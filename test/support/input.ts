import { SendJSON } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { quietApp } from "./app.js";

export const FORM = "application/x-www-form-urlencoded";

/**
 * Gives a function that sends text as the query string or the body, whichever `from` reads. It answers with the
 * parameter's value (a `BigInt` as `"1n"`), `"none"`, or the status and detail of a refusal.
 */
export function reading(schema, from, { type = FORM, limits = {} } = {}) {
  const app = quietApp();
  const show = (_, value) => (typeof value === "bigint" ? `${value}n` : value);
  app.registry
    .Route("POST /")
    .Limits(limits)
    .Does((_cxt, { value = "none" }) => JSON.parse(JSON.stringify({ value }, show)), "shown")
    .Using("value", schema)
    .From(from)
    .Does(SendJSON)
    .Takes("content=cxt:shown");
  const client = testClient(app);
  return async (sent) => {
    const headers = typeof sent === "string" ? { "content-type": type } : {};
    const reply = await (from.startsWith("query")
      ? client.post(`/?${sent}`)
      : client.post("/", { body: sent, headers }));
    const answer = await reply.json();
    return reply.status === 200 ? answer.value : `${reply.status} ${answer.detail ?? ""}`.trim();
  };
}
