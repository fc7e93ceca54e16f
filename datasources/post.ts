import { type Context, type Datasource, Invalid } from "../src/core/index.js";
import type { Content } from "../src/http/body/body.js";
import { findExchange } from "../src/http/exchange.js";
import { HttpError } from "../src/http/http-error.js";
import { requestSource } from "./request-source.js";

/** A field of a form, multipart or JSON body, or a path such as `user.email`; every value for `tag[]`; the whole body for no key. */
export const post: Datasource = {
  ...requestSource(
    ({ body }, key) => {
      const content = body.content();
      return content instanceof Promise
        ? content.then((parsed) => field(parsed, key, body.type))
        : field(content, key, body.type);
    },
    { in: "body", fields: formFields },
  ),
  // A parameter with no schema expects what a form would send, and must never be handed an object.
  unchecked(value, key) {
    if (key === "") return value;
    if (!key.endsWith("[]")) return spell(value);
    const items = (value as unknown[]).map(spell);
    return items.find((item) => item instanceof Invalid) ?? items;
  },
};

function formFields(cxt: Context): Iterable<[string, unknown]> | undefined {
  const body = findExchange(cxt)?.request.body;
  const { fields, value } = (body?.content() ?? {}) as Content;
  if (fields || body?.type !== "application/x-www-form-urlencoded" || typeof value !== "object") return fields;
  // The framework around the app has parsed this form.
  return Object.entries(value ?? {}).flatMap(([name, sent]) =>
    [sent].flat().map((item): [string, unknown] => [name, item]),
  );
}

function field({ fields, value }: Content, key: string, type: string): unknown {
  if (fields) return key === "" ? fields.toObject() : fields.find(key);
  if (key === "") return value;
  if (typeof value === "string" && type.startsWith("text/")) {
    const message = `A body of type ${type} has no fields. Send it as application/json or as a form.`;
    throw new HttpError(415, message, { code: "unsupported-media-type" });
  }
  if (!key.endsWith("[]")) return memberAt(value, key);
  const list = memberAt(value, key.slice(0, -2)) ?? memberAt(value, key);
  return list === undefined || list === null || Array.isArray(list) ? list : [list];
}

/** The member of that exact name, else the one that its dots lead to. */
function memberAt(body: unknown, key: string): unknown {
  const exact = member(body, key);
  if (exact !== undefined || !key.includes(".")) return exact;
  return key
    .split(".")
    .reduce(
      (value, part) => (Array.isArray(value) && /^\d+$/.test(part) ? value[Number(part)] : member(value, part)),
      body,
    );
}

function member(value: unknown, key: string): unknown {
  const record = typeof value === "object" && value !== null && !Array.isArray(value);
  return record && Object.hasOwn(value, key) ? (value as Record<string, unknown>)[key] : undefined;
}

function spell(value: unknown): string | Invalid {
  if (typeof value === "object") return new Invalid("must be text, a number or a boolean");
  // JavaScript clients round such a number before they send it, and its spelling is then another number's.
  if (typeof value === "bigint" || (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER)) {
    return new Invalid("is too large for a JSON number: send it as a string");
  }
  return String(value);
}
