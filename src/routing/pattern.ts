import { type Registry, type Route, RouteError } from "../core/index.js";
import { type Part, Segment } from "./segment.js";

/** A route's name, parsed. */
export interface Pattern {
  /** True for `**`, which matches every name. */
  readonly everything: boolean;
  /** Each verb or glob of `GET,POST /a`. Undefined for a name with no verb. */
  readonly verbs: readonly Segment[] | undefined;
  /** Whether the path starts with `/`, as it always does after a verb. */
  readonly rooted: boolean;
  /** The segments before the tail. */
  readonly segments: readonly Segment[];
  /** How many of them a path must have; the others are optional. */
  readonly required: number;
  /** `"**"` or the name of `{rest...}`, if the pattern ends in one. */
  readonly tail: string | undefined;
  /** The index of the segment that holds each capture. */
  readonly captures: ReadonlyMap<string, number>;
}

const BUILT_IN_TYPES = new Map([
  ["int", /-?\d+/],
  ["uuid", /[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}/],
  ["slug", /[a-z\d]+(?:-[a-z\d]+)*/],
]);
const NAME = /^[\p{L}_$][\p{L}\d_$]*/u;
const parsed = new WeakMap<Route, Pattern>();

/** The pattern of a route. Throws a `RouteError` that names it when it is malformed. */
export function patternOf(route: Route, registry: Registry): Pattern {
  let pattern = parsed.get(route);
  if (!pattern) {
    let home = registry;
    for (let mount = route.mount; mount; mount = mount.route.mount) home = mount.app.registry;
    // An internal name is never matched against, so it may hold any character.
    pattern = parsePattern(route.name.startsWith("@") ? "@" : route.name, home.captureTypes);
    parsed.set(route, pattern);
  }
  return pattern;
}

/** Splits `"GET /path"`. A name of any other form has no verb. */
export function splitVerb(name: string): [verb: string | undefined, path: string] {
  const [, verb, path] = /^([^\s/]+) +(\/.*)$/s.exec(name) ?? [];
  return [verb, path ?? name];
}

/** The pattern's verb, if it has just one and that is no glob. */
export function onlyVerb({ verbs }: Pattern): string | undefined {
  return verbs?.length === 1 ? verbs[0]?.literal : undefined;
}

/** Whether one of the pattern's verbs or globs matches this verb itself. */
export function namesVerb({ verbs = [] }: Pattern, verb: string): boolean {
  for (const { literal, match } of verbs) if (literal === undefined ? match(verb) : literal === verb) return true;
  return false;
}

function parsePattern(name: string, types: ReadonlyMap<string, RegExp>): Pattern {
  const [verb, path] = splitVerb(name);
  const rooted = path.startsWith("/");
  const captures = new Map<string, number>();
  const segments: Segment[] = [];
  let required: number | undefined;
  let tail: string | undefined;
  try {
    const texts = splitSegments(rooted ? path.slice(1) : path);
    for (const [index, text] of texts.entries()) {
      tail = text === "**" ? text : /^\{([^{}:]+)\.\.\.\}$/.exec(text)?.[1];
      if (tail !== undefined) {
        if (index < texts.length - 1) throw new Error(`${text} can only be the last segment`);
        if (captures.has(tail)) throw new Error(`"${tail}" is captured twice`);
        break;
      }
      const optional = /^\{[^{}:]+\?(:.*)?\}$/s.test(text);
      const segment = segmentOf(optional ? text.replace("?", "") : text, types);
      if (optional && segment.parts.length > 1) throw new Error("an optional capture is a whole segment");
      if (optional) required ??= index;
      else if (required !== undefined) throw new Error("only the last segments can be optional");
      for (const capture of segment.names) {
        if (captures.has(capture)) throw new Error(`"${capture}" is captured twice`);
        captures.set(capture, index);
      }
      segments.push(segment);
    }
    // A comma inside a class or a capture is a part of it.
    const verbs = verb?.split(/,(?![^[{]*[\]}])/).map((each) => segmentOf(each, types));
    required ??= segments.length;
    return { everything: name === "**", verbs, rooted, segments, required, tail, captures };
  } catch (cause) {
    throw new RouteError(`The pattern "${name}" is malformed: ${(cause as Error).message}.`);
  }
}

const segmentsByApp = new WeakMap<object, Map<string, Segment>>();

/** An app's patterns are made of few different segments, so they share them. */
function segmentOf(text: string, types: ReadonlyMap<string, RegExp>): Segment {
  const known = segmentsByApp.get(types) ?? new Map<string, Segment>();
  const segment = known.get(text) ?? new Segment(parseParts(text, types));
  segmentsByApp.set(types, known.set(text, segment));
  return segment;
}

/** Splits at each `/` that is not inside a class or a capture. */
function splitSegments(path: string): string[] {
  const texts: string[] = [];
  let start = 0;
  for (let at = 0; at < path.length; at++) {
    if (path[at] === "\\") at++;
    else if (path[at] === "[" || path[at] === "{") at = closer(path, at);
    else if (path[at] === "/") {
      texts.push(path.slice(start, at));
      start = at + 1;
    }
  }
  return [...texts, path.slice(start)];
}

/** The index of the bracket that closes the one at `open`. A constraint may hold brackets of its own. */
function closer(text: string, open: number): number {
  const isClass = text[open] === "[";
  for (let at = open + 1; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === (isClass ? "]" : "}")) return at;
    else if (!isClass && (text[at] === "[" || text[at] === "{")) at = closer(text, at);
  }
  throw new Error(`a ${text[open]} is never closed`);
}

function parseParts(text: string, types: ReadonlyMap<string, RegExp>): Part[] {
  const parts: Part[] = [];
  const literal = (char: string): void => {
    const last = parts.at(-1);
    if (last?.kind === "literal") last.text += char;
    else parts.push({ kind: "literal", text: char });
  };
  for (let at = 0; at < text.length; at++) {
    const char = text[at] as string;
    // A colon after a word is literal, as in `/things:batch`.
    const name = char === ":" && !/[\p{L}\d_}]/u.test(text[at - 1] ?? "") && NAME.exec(text.slice(at + 1))?.[0];
    if (name) {
      parts.push({ kind: "capture", name });
      at += name.length;
      if (text[at + 1] === "?") throw new Error(`write an optional capture as {${name}?}`);
    } else if (char === "\\") {
      if (++at === text.length) throw new Error("it ends in a backslash");
      literal(text[at] as string);
    } else if (char === "*") {
      if (text[at + 1] === "*") throw new Error('** is a whole last segment, as in "GET /a/**", or the whole pattern');
      parts.push({ kind: "star" });
    } else if (char === "?") parts.push({ kind: "class", source: "[^]" });
    else if (char === "[" || char === "{") {
      const end = closer(text, at);
      const inside = text.slice(at + 1, end);
      parts.push(char === "[" ? parseClass(inside) : parseCapture(inside, types));
      at = end;
    } else literal(char);
  }
  return parts;
}

function parseClass(inside: string): Part {
  const negated = inside.startsWith("^");
  const items = inside.slice(negated ? 1 : 0).matchAll(/\\?(.)(?:-\\?(.))?/gsu);
  const code = (char: string): string => `\\u{${char.codePointAt(0)?.toString(16)}}`;
  const ranges = Array.from(items, ([, from = "", to = from]) => {
    if ((from.codePointAt(0) ?? 0) > (to.codePointAt(0) ?? 0)) throw new Error(`the range ${from}-${to} is backwards`);
    return `${code(from)}-${code(to)}`;
  });
  if (ranges.length === 0) throw new Error(`[${inside}] is empty`);
  return { kind: "class", source: `[${negated ? "^" : ""}${ranges.join("")}]` };
}

function parseCapture(inside: string, types: ReadonlyMap<string, RegExp>): Part {
  const [, name = "", constraint] = /^([^:]*)(?::(.*))?$/s.exec(inside) ?? [];
  if (!/^[\p{L}_$][\p{L}\d_$-]*$/u.test(name)) throw new Error(`{${inside}} needs a name, as in {id} or {id:\\d+}`);
  if (constraint === undefined) return { kind: "capture", name };
  const type = types.get(constraint) ?? BUILT_IN_TYPES.get(constraint);
  if (type?.flags.replace(/[gu]/g, "")) throw new Error(`the capture type "${constraint}" cannot have flags`);
  if (!type && /^\w+$/.test(constraint)) throw new Error(`there is no capture type "${constraint}"; see CaptureType`);
  // A constraint always spans its capture, so anchors add nothing, and inside a segment they would never match.
  const source = (type?.source ?? constraint).replace(/^\^|(?<!\\)\$$/g, "");
  return { kind: "capture", name, constraint: source };
}
