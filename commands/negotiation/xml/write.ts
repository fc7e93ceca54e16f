import { stringifyJSON } from "../../../src/http/stringify.js";
import { nameOf } from "./names.js";

const ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;" };
/** Markup, and all that XML 1.0 cannot carry even as a reference: most control characters and lone surrogates. */
const SPECIAL = /[&<>]|[^\t\n\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** A document for a value. No key becomes an attribute, so data cannot claim a namespace and run as XHTML. */
export function writeXML(root: string, value: unknown, lists: ReadonlySet<string>): string {
  function element(name: string, content: unknown): string {
    if (content === null) return `<${name} nil="true"/>`;
    if (typeof content !== "object") {
      return `<${name}>${String(content).replace(SPECIAL, (char) => ESCAPES[char] ?? "\ufffd")}</${name}>`;
    }
    if (Array.isArray(content)) {
      return `<${name} type="array">${content.map((item) => element("item", item)).join("")}</${name}>`;
    }
    const members = Object.entries(content).flatMap(([key, member]) =>
      (lists.has(key) && Array.isArray(member) ? member : [member]).map((item) => element(nameOf(key), item)),
    );
    return members.length > 0 ? `<${name}>${members.join("")}</${name}>` : `<${name} type="object"/>`;
  }
  // By way of JSON, so that toJSON holds, and a field that it hides from a JSON reply does not show in this one.
  const plain: unknown = JSON.parse(stringifyJSON(value));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element(nameOf(root), plain)}\n`;
}
