import { anything, command, FatalError, text, trusted } from "../../src/core/index.js";
import { asText } from "./as-text.js";

const SLOT = /\{\{|\}\}|\{([^{}\s]+)\}/g;

/**
 * Fills in the placeholders of a text template.
 *
 * @example
 * registry.Route("greet").Does(FormatText, "line").With({ template: "Hello {name}!" }).Using("name").From("arg:0");
 */
export const FormatText = command({
  name: "FormatText",
  help:
    "Returns `template` with each `{name}` replaced by the step's parameter of that name, or else by that context " +
    "value. `{user.name}` reads a property, a missing value becomes empty text, and `{{` and `}}` are literal braces. " +
    "Nothing is escaped: for HTML, use `RenderHTML`.",
  params: { template: trusted(text) },
  rest: anything,
  result: text,
  effects: ({ template = "" }) => ({
    carries: [...template.matchAll(SLOT)].flatMap(([, name]) => (name ? [name, name.replace(/\..*/, "")] : [])),
  }),
  run: (cxt, { template, ...values }) =>
    template.replace(SLOT, (whole, name: string | undefined) => {
      if (name === undefined) return whole.charAt(0);
      const lookUp = (key: string): unknown => (Object.hasOwn(values, key) ? values[key] : cxt.get(key));
      const [first = "", ...members] = name.split(".");
      // Context keys such as route.Name have dots of their own.
      const value = lookUp(name) ?? members.reduce((holder, key) => Object(holder)[key], lookUp(first));
      if (typeof value === "function") throw new FatalError(`{${name}} is a function, which has no text.`);
      return asText(value);
    }),
});
