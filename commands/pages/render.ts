import { type Context, FatalError, guard, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";

/** The part of an Eta instance that is used, so that any release of Eta fits. */
export interface Renderer {
  render(name: string, values: object): string;
}

/** The parameters of the commands that render a template. */
export const templateParams = {
  template: trusted(
    guard<Renderer>("an Eta instance", (value) => typeof (value as Renderer | null)?.render === "function"),
  ),
  templateName: trusted(text),
  values: optional(guard<object>("an object", (value) => typeof value === "object" && value !== null)),
  layout: optional(trusted(text)),
};

export function render(
  cxt: Context,
  params: { template: Renderer; templateName: string; values?: object; layout?: string },
): string {
  const { template, templateName, values, layout } = params;
  // A copy, so that the helpers never land in the caller's object; with its prototype, so that its methods stay.
  const it = values ? Object.assign(Object.create(Object.getPrototypeOf(values)), values) : cxt.asObject();
  it.json ??= scriptJSON;
  it.urlFor ??= (name: string, captures?: Record<string, unknown>) => exchange(cxt).urlFor(name, captures);
  let current = templateName;
  try {
    const body = template.render(templateName, it);
    if (layout === undefined) return body;
    current = layout;
    it.body = body;
    return template.render(layout, it);
  } catch (cause) {
    throw new FatalError(`The template "${current}" failed: ${(cause as Error)?.message}`, { cause });
  }
}

/** JSON that cannot end the script element that it stands in, or open a comment there. */
function scriptJSON(value: unknown): string {
  const json = JSON.stringify(value) ?? "null";
  return json.replace(/[<>&\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
