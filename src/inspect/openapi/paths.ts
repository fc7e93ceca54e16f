import type { JSONSchema, Route } from "../../core/index.js";
import { namesVerb, type Pattern } from "../../routing/pattern.js";
import { regExpOf, type Segment } from "../../routing/segment.js";

const VERBS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/** A place in a path template. */
export interface Slot {
  readonly name: string;
  /** The keys under which the `path` source gives it. */
  readonly keys: readonly string[];
  readonly schema: JSONSchema;
  readonly description?: string;
}

/** A path with `{}` for each slot. OpenAPI counts two paths as one if only the names of their slots differ. */
export interface Template {
  readonly shape: string;
  readonly slots: readonly Slot[];
}

/** The verbs that OpenAPI can list for a pattern. The HEAD that comes with a GET goes without saying. */
export function verbsFor(pattern: Pattern): string[] {
  const traces = pattern.verbs?.some(({ literal }) => literal === "TRACE");
  return [...VERBS, ...(traces ? ["TRACE"] : [])].filter((verb) => namesVerb(pattern, verb));
}

/** OpenAPI has no optional segments, so a pattern has a template for each length. */
export function templatesOf(route: Route, pattern: Pattern): Template[] {
  const { segments, required, tail } = pattern;
  const outer = route.mount?.wholePrefix.match(/\/./g)?.length ?? 0;
  const free = (name: string): string => (pattern.captures.has(name) ? free(`${name}_`) : name);
  const pieces = segments.map((segment, index) => pieceOf(segment, String(index - outer), free(`segment${index}`)));
  const lengths = Array.from({ length: segments.length - required + 1 }, (_, extra) => required + extra);
  if (tail !== undefined) {
    const description = "The rest of the path. It may be empty, and may hold slashes.";
    const name = tail === "**" ? free("path") : tail;
    pieces.push({ shape: "{}", slots: [{ name, keys: [tail, "**"], schema: { type: "string" }, description }] });
    lengths[lengths.length - 1] = pieces.length;
  }
  return lengths.map((length) => {
    const used = pieces.slice(0, length);
    return { shape: `/${used.map(({ shape }) => shape).join("/")}`, slots: used.flatMap(({ slots }) => slots) };
  });
}

function pieceOf({ parts }: Segment, index: string, unnamed: string): Template {
  if (parts.some(({ kind }) => kind === "class") || parts.filter(({ kind }) => kind === "star").length > 1) {
    const pattern = `^${parts
      .map((part) => `(?:${regExpOf(part)})`)
      .join("")
      .replaceAll("[^]", "[\\s\\S]")}$`;
    return { shape: "{}", slots: [{ name: unnamed, keys: [index], schema: { type: "string", pattern } }] };
  }
  const whole = parts.length === 1 ? [index] : [];
  const slots = parts.flatMap((part): Slot[] => {
    if (part.kind === "star") return [{ name: unnamed, keys: whole, schema: { type: "string" } }];
    return part.kind === "capture" ? [{ name: part.name, keys: [part.name, ...whole], schema: constrained(part) }] : [];
  });
  const spelled = parts.map((part) =>
    part.kind === "literal" ? encodeURI(part.text).replace(/[?#]/g, encodeURIComponent) : "{}",
  );
  return { shape: spelled.join(""), slots };
}

function constrained({ constraint }: { constraint?: string }): JSONSchema {
  if (constraint === undefined) return { type: "string" };
  if (constraint === "-?\\d+") return { type: "integer" };
  if (constraint === "\\d+" || constraint === "[0-9]+") return { type: "integer", minimum: 0 };
  return { type: "string", pattern: constraint.includes("|") ? `^(?:${constraint})$` : `^${constraint}$` };
}
