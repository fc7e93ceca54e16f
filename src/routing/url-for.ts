import { types } from "node:util";
import { type Registry, type Route, RouteError } from "../core/index.js";
import { patternOf, splitVerb } from "./pattern.js";
import type { Segment } from "./segment.js";

/** Values for a route's captures. Any others go into the query. */
export type UrlValues = Readonly<Record<string, unknown>>;

/**
 * The URL of a route, by its alias or its name. Throws where the route's own pattern would not read these values back
 * from it. An earlier route may still match it first.
 *
 * @example
 * urlFor(app.registry, "note", { id: 7, page: 2 }); // "/notes/7?page=2"
 */
export function urlFor(registry: Registry, name: string, values: UrlValues = {}): string {
  const refuse = (why: string): never => {
    throw new RouteError(`urlFor("${name}"): ${why}.`);
  };
  const pattern = patternOf(
    registry.find(name) ?? withMoreVerbs(registry, name) ?? refuse("no route has that name"),
    registry,
  );
  if (!pattern.rooted) refuse("the route has no path");
  const given = new Map(Object.entries(values).filter(([, value]) => value !== undefined && value !== null));
  const take = (key: string): string | undefined => {
    const value = given.get(key);
    given.delete(key);
    return value === undefined ? undefined : spell(value);
  };

  const texts: string[] = [];
  for (const [index, segment] of pattern.segments.entries()) {
    if (index >= pattern.required && !given.has(segment.names[0] as string)) {
      const later = [...pattern.captures.keys(), pattern.tail].find((key) => key && given.has(key));
      if (later) refuse(`"${later}" needs a value for "${segment.names[0]}" before it`);
      break;
    }
    texts.push(fill(segment, take, refuse));
  }
  const tail = pattern.tail && take(pattern.tail);
  if (tail) texts.push(...tail.split("/"));
  // Browsers resolve dot segments however they are spelled, and read a leading "//" as another host.
  if (texts.some((text) => text === "." || text === "..")) refuse('a segment cannot be "." or ".."');
  if (texts[0] === "" && texts.length > 1) refuse('the path cannot start with "//"');

  const query = new URLSearchParams();
  for (const [key, value] of given) for (const item of [value].flat()) query.append(key, spell(item));
  return `/${texts.map(encodeSegment).join("/")}${query.size > 0 ? `?${query}` : ""}`;
}

/** The route `GET,POST /sign-in`, for the name `GET /sign-in`. */
function withMoreVerbs(registry: Registry, name: string): Route | undefined {
  const [verb = "", path] = splitVerb(name);
  return registry.routes().find((route) => {
    const [verbs, own] = route.name.endsWith(path) ? splitVerb(route.name) : [];
    return own === path && verbs?.split(",").includes(verb);
  });
}

function fill(segment: Segment, take: (key: string) => string | undefined, refuse: (why: string) => never): string {
  const pieces = segment.parts.map((part) => {
    if (part.kind === "literal") return part.text;
    if (part.kind !== "capture") return refuse("a glob has no one address. Use a named capture");
    return take(part.name) ?? refuse(`it needs a value for "${part.name}"`);
  });
  const text = pieces.join("");
  const wanted = pieces.filter((_, index) => segment.parts[index]?.kind === "capture");
  const readBack = segment.match(text)?.every((value, index) => value === wanted[index]);
  return readBack ? text : refuse(`"${text}" does not fit {${segment.names.join("}, {")}}`);
}

function spell(value: unknown): string {
  return types.isDate(value) ? value.toISOString() : String(value);
}

function encodeSegment(text: string): string {
  return encodeURIComponent(text).replace(/%(3A|40)/g, decodeURIComponent);
}
