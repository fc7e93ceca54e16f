import { XMLParser, XMLValidator } from "fast-xml-parser";
import { HttpError } from "../../../src/http/http-error.js";
import { keyOf } from "./names.js";

/** A node as the parser gives it: `{ "#text": "a" }`, `{ "#cdata": [text] }` or `{ $name: children, ":@": attributes }`. */
type Node = Record<string, unknown>;

/** Whether a prefix stands for XML Schema's instance namespace. `xsi` does until a document says otherwise. */
type Prefixes = (prefix: string) => boolean;

const INSTANCE_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance";
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));
const NOT_ELEMENTS = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)|<!/gs;

/** The value of a document's root element. All text stays text, and only `lists` and `type="array"` make lists. */
export function readXML(document: string, lists: ReadonlySet<string>, depth: number): unknown {
  const tooDeep = (): Error =>
    new HttpError(400, `The body is nested more than ${depth} deep (limit "depth").`, { code: "too-deep" });

  function contentOf(node: Node, name: string, level: number, outer: Prefixes): unknown {
    if (level > depth) throw tooDeep();
    const prefixes = instancePrefixes(node, outer);
    const children: [key: string, value: unknown][] = [];
    let text = "";
    for (const child of node[name] as Node[]) {
      const tag = tagOf(child);
      if (tag) children.push([keyOf(tag.slice(1)), contentOf(child, tag, level + 1, prefixes)]);
      else if (child["#cdata"]) text += (child["#cdata"] as Node[])[0]?.["#text"];
      else text += resolve(child["#text"] as string);
    }
    const members = attributesOf(node);
    const blank = text.trim() === "";
    if (blank && children.length === 0 && takeNil(members, prefixes)) {
      return members.size === 0 ? null : { ...Object.fromEntries(members), "#text": null };
    }
    // A marker stands for the whole element only where no attribute, text or name is lost by that.
    const isList = members.get("@type") === "array";
    const marked = members.size === 1 && blank;
    if (isList && marked && children.every(([key]) => key === children[0]?.[0])) {
      return children.map(([, value]) => value);
    }
    if (members.get("@type") === "object" && marked && children.length === 0) return {};
    if (members.size === 0 && children.length === 0) return text;
    if (children.length > 0 ? !blank : text) members.set("#text", text);
    for (const [key, value] of children) {
      if (isList || lists.has(key)) members.set(key, append(members.get(key), value));
      else if (!members.has(key)) members.set(key, value);
      else throw new Error(`<${key}> is repeated in <${name.slice(1)}>, and is not among the codec's "lists".`);
    }
    return Object.fromEntries(members);
  }

  const source = withoutInstructions(document);
  const verdict = XMLValidator.validate(source);
  if (verdict !== true) {
    const { msg, line, col } = verdict.err;
    throw new Error(`${msg.slice(0, 200)} (line ${line}${col ? `, column ${col}` : ""})`);
  }
  let nodes: Node[];
  try {
    nodes = parserFor(depth).parse(source);
  } catch (error) {
    throw /nested/.test((error as Error).message) ? tooDeep() : error;
  }
  const [root, second] = nodes.filter(tagOf);
  if (!root || second) throw new Error("A document has exactly one root element.");
  return contentOf(root, tagOf(root) as string, 1, (prefix) => prefix === "xsi");
}

function parserFor(depth: number): XMLParser {
  return new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    cdataPropName: "#cdata",
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    maxNestedTags: depth,
    jPath: false,
    // The parser refuses or renames `constructor` and its like. It asks twice about an empty element.
    transformTagName: (name) => (name.startsWith("$") ? name : `$${name}`),
  });
}

/** Blanks the declaration and other processing instructions, keeping every position, and refuses a DTD. */
function withoutInstructions(document: string): string {
  return document.replace(NOT_ELEMENTS, (found) => {
    if (found === "<!") throw new Error("A DOCTYPE is not read, and no entity is expanded. Leave it out.");
    return found.startsWith("<?") && found.endsWith("?>") ? `<!--${found.slice(7).replace(/[^\r\n]/g, " ")}-->` : found;
  });
}

function tagOf(node: Node): string | undefined {
  return Object.keys(node).find((key) => key.startsWith("$"));
}

function attributesOf(node: Node): Map<string, unknown> {
  const attributes = Object.entries((node[":@"] ?? {}) as Record<string, string>);
  // Namespace declarations are no data, and must not turn an element's text into an object.
  const data = attributes.filter(([name]) => !/^@xmlns(:|$)/.test(name));
  return new Map(data.map(([name, value]) => [name, resolve(value.replace(/[\t\n]/g, " "))]));
}

function instancePrefixes(node: Node, outer: Prefixes): Prefixes {
  const attributes = node[":@"] as Record<string, string> | undefined;
  if (!attributes) return outer;
  return (prefix) => {
    const namespace = attributes[`@xmlns:${prefix}`];
    return namespace === undefined ? outer(prefix) : namespace === INSTANCE_NAMESPACE;
  };
}

/** Whether the attributes say that the element is null. If so it removes that one, and the type that null lacks. */
function takeNil(attributes: Map<string, unknown>, prefixes: Prefixes): boolean {
  const named = (local: string): string[] =>
    [...attributes.keys()].filter(
      (key) => key === `@${local}` || (key.endsWith(`:${local}`) && prefixes(key.slice(1, -local.length - 1))),
    );
  const nil = named("nil").find((key) => (key === "@nil" ? /^true$/ : /^ *(true|1) *$/).test(`${attributes.get(key)}`));
  if (nil) for (const key of [nil, ...named("type")]) attributes.delete(key);
  return nil !== undefined;
}

function append(list: unknown, value: unknown): unknown[] {
  const items = Array.isArray(list) ? list : [];
  items.push(value);
  return items;
}

/** Replaces character references and XML's five entities, once. */
function resolve(text: string): string {
  return text.replace(/&(?:(#x[\da-fA-F]+|#\d+)|(\w*));|&/g, (found, number?: string, name?: string) => {
    const code = Number(number?.replace("#", "0"));
    const fit = code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    const char = fit ? String.fromCodePoint(code) : ENTITIES.get(name ?? "");
    if (char) return char;
    throw new Error(`XML has no ${found.slice(0, 20)} reference. Write the character itself, and & as &amp;.`);
  });
}
