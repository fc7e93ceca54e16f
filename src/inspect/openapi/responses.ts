import { STATUS_CODES } from "node:http";
import { isSchema, type JSONSchema, type Route, type Step } from "../../core/index.js";
import { chainOf, type Link } from "../chain.js";
import { toJSONSchema } from "../json-schema.js";
import type { RouteMap } from "../route-map.js";
import type { Components } from "./components.js";
import type { Response } from "./document.js";

const STRING = { type: "string" };
const PROBLEM = {
  type: "object",
  description: "A failure, as RFC 9457 describes it.",
  properties: {
    type: STRING,
    title: STRING,
    status: { type: "integer" },
    detail: STRING,
    code: { ...STRING, description: "A stable word for programs to act on." },
    errors: {
      type: "array",
      description: "The values that were refused.",
      items: { type: "object", properties: { source: STRING, message: STRING }, required: ["source", "message"] },
    },
  },
  required: ["type", "title", "status"],
};

/** The replies of a route: those that its steps set, then its failures. `refusals` are those of its inputs. */
export function responsesOf(
  route: Route,
  chain: readonly Link[],
  refusals: readonly number[],
  { map, components }: { map: RouteMap; components: Components },
): Record<string, Response> {
  const responses = repliesOf(chain, components, "200");
  const failures = chain.flatMap(({ step: { effects } }) => [
    ...(effects.fails ?? []),
    ...(effects.reroutes ?? []).flatMap((name) => (/^@[45]\d\d$/.test(name) ? Number(name.slice(1)) : [])),
  ]);
  const forwards = chain.some(({ step }) => step.effects.reroutes?.length);
  // A guard's redirect is for those whom it turns away.
  const answered = chain.some(({ step: { effects } }) => effects.reply && !effects.security);
  if (!answered && chain.some(({ step }) => !step.declaration)) {
    responses.set("2XX", { description: "Success. The route's steps do not declare the reply." });
  } else if (!answered && !(forwards && failures.length > 0)) responses.set("204", described(204));

  const limits = [route.plan.limits, ...chain.map(({ step }) => step.limits)];
  const timeout = limits.some((each) => Number.isFinite(each?.timeoutSeconds)) ? [503] : [];
  for (const status of new Set([...refusals, ...failures, ...timeout, "default"])) {
    const handlers = map.errorRoutes(route, status === "default" ? 500 : status);
    // An error route keeps the failure's status, unless it sets another.
    const replies = handlers.flatMap((handler) => [...repliesOf(chainOf(handler, map), components, String(status))]);
    const answered = replies.some(([, reply]) => reply.content) && handlers.at(-1)?.plan.conditions.length === 0;
    if (!answered && !replies.some(([sent]) => sent !== String(status))) {
      const content = { "application/problem+json": { schema: components.share("Problem", PROBLEM) } };
      replies.unshift([String(status), { ...described(status), content }]);
    }
    for (const [sent, reply] of replies) {
      const own = responses.get(sent);
      const content = (reply.content || own?.content) && { ...reply.content, ...own?.content };
      responses.set(sent, { ...reply, ...own, content });
    }
  }
  return Object.fromEntries(responses);
}

function described(status: number | string): Response {
  return {
    description:
      STATUS_CODES[status] ??
      { default: "Any other failure", "2XX": "Success", "3XX": "Redirect" }[status] ??
      `Status ${status}`,
  };
}

function repliesOf(chain: readonly Link[], components: Components, first: string): Map<string, Response> {
  const responses = new Map<string, Response>();
  let current = first;
  for (const [index, { step, certain }] of chain.entries()) {
    const { reply, fails, security } = step.effects;
    if (!reply) continue;
    const key = String(reply.status ?? rangeOf(step, first === "200" ? "2XX" : current) ?? current);
    const status = Number(key.replace("XX", "01"));
    // A later step keeps a status such as 201 or 422, but none follows a redirect or a guard's refusal.
    if (!(status >= 300) || (status >= 400 && certain && !security)) current = key;
    const mayBeEmpty = step.answers && !fails?.includes(404);
    if (mayBeEmpty && key === "200" && reply.status === undefined) responses.set("204", described(204));
    const response = responses.get(key) ?? described(key);
    responses.set(key, response);
    if (status > 300 && status < 400 && status !== 304) response.headers = { Location: { schema: STRING } };
    if (status === 204 || status === 304 || !(reply.contentType ?? reply.content)) continue;
    const earlier = chain.slice(0, index).map((link) => link.step);
    for (const offered of reply.types ?? [reply.contentType ?? "*/*"]) {
      const type = offered.replace(/\s*;.*/, "");
      let schema: JSONSchema = type.startsWith("text/") ? STRING : { ...STRING, format: "binary" };
      if (/json$|xml$/.test(type) || type === "*/*") {
        schema = components.adopt(contentSchema(step, reply.content, earlier));
        const { envelope } = reply;
        if (envelope) schema = { type: "object", properties: { [envelope]: schema }, required: [envelope] };
      }
      response.content = { ...response.content, [type]: { schema } };
    }
  }
  return responses;
}

/** The range of a status that comes from a source: that of the values which its schema lists, or else the usual one. */
function rangeOf({ variables, effects }: Step, usual: string): string | undefined {
  const param = effects.reply?.statusParam ?? "responseCode";
  const binding = variables.find(({ name, sources }) => name === param && sources.length > 0);
  if (!binding) return undefined;
  const listed = [binding.schema, binding.declared].map((schema) => schema && toJSONSchema(schema, "output").enum);
  const [range, other] = new Set(listed.find(Array.isArray)?.map((status) => `${String(status)[0]}XX`));
  return range && !other ? range : usual;
}

/** The schema of a parameter's value: the route's own for it, or the one that the step which made it declares. */
function contentSchema(step: Step, param: string | undefined, earlier: readonly Step[]): JSONSchema {
  const binding = step.bindings.find(({ name }) => name === param);
  const own = binding ? binding.schema : step.declaration?.result;
  if (own) return toJSONSchema(own, "output");
  const schemas = (binding?.sources ?? []).map(({ source, key }) => {
    const index = source === "cxt" ? earlier.findLastIndex(({ puts }) => puts.includes(key)) : -1;
    const maker = earlier[index];
    if (maker?.passesOn && maker.result !== key) return contentSchema(maker, key, earlier.slice(0, index));
    const { result, putSchemas } = maker?.declaration ?? {};
    const made = maker?.result === key ? result : putSchemas?.[key];
    return isSchema(made) ? toJSONSchema(made, "output") : {};
  });
  return schemas.length > 1 ? { anyOf: schemas } : (schemas[0] ?? {});
}
