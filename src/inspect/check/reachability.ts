import { METHODS } from "node:http";
import { joinPath } from "../../routing/path.js";
import { onlyVerb, type Pattern } from "../../routing/pattern.js";
import { type Entry, RouteIndex, takesVerb } from "../../routing/route-index.js";
import type { Part, Segment } from "../../routing/segment.js";
import { nearest } from "../suggest.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, origin } from "./flow.js";

const VERB = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)\b[ :]*(.*)$/s;

/** Finds the routes that no request reaches: for want of a verb, or because another always wins. */
export function* checkReachability({ map, rerouted, included }: Flow): Generator<Finding> {
  if (map.resolvesByName) return;
  // An app that resolves paths by itself, and has no verb anywhere, is no web app.
  const needsVerbs = !map.app.router.resolver || map.ranked.some(({ pattern }) => pattern.verbs);
  const index = new RouteIndex();
  const byShape = new Map<string, Entry>();
  for (const entry of map.ranked) {
    const { route, pattern } = entry;
    const reached = rerouted.has(origin(route));
    const advice = needsVerbs && !reached && !included.has(origin(route)) && verbAdvice(route.name, pattern);
    if (advice) yield finding("missing-verb", route, `${route.name}: no HTTP request matches ${advice}`);
    if (!pattern.rooted && !pattern.everything) continue;

    const shape = JSON.stringify([
      pattern.verbs?.map(shapeOf),
      pattern.required,
      !pattern.tail,
      pattern.segments.map(shapeOf),
    ]);
    const winner = byShape.get(shape) ?? findCover(index, pattern);
    if (!winner) {
      if (route.plan.conditions.length > 0) continue;
      index.add(entry);
      byShape.set(shape, entry);
    } else if (!reached && !advice) {
      const head = entry.verb === "HEAD" && winner.verb === "GET" ? " (a GET route answers HEAD too)" : "";
      const fix = covers(pattern, winner.pattern)
        ? "Remove one of them, or give the first a When."
        : "Register this route before that one.";
      const what = `it never runs, because "${winner.route.name}" comes first and matches all its requests${head}`;
      yield finding("shadowed-route", route, `${route.name}: ${what}. ${fix}`);
    }
  }
}

function verbAdvice(name: string, { verbs, rooted }: Pattern): string | undefined {
  if (!verbs) {
    if (rooted) return `a pattern with no verb. Did you mean "GET ${name}", or "* ${name}" for every verb?`;
    if (name === "*") return 'this name. For every request, write "**".';
    if (/^[A-Z]+( *, *[A-Z]+)+ +\//.test(name)) return `this name. Did you mean "${name.replace(/ *, */g, ",")}"?`;
    const [, word, path = ""] = VERB.exec(name) ?? [];
    return word && `this name. Did you mean "${word} /${path.replace(/^\//, "")}"?`;
  }
  const written = verbs.find(({ literal }) => literal !== undefined && !METHODS.includes(literal))?.literal;
  if (written === undefined) return undefined;
  if (written === "") return "an empty verb. Remove the extra comma.";
  if (written.includes("|")) {
    return `the verb "${written}". Write "${written.replaceAll("|", ",")}", or a route for each verb.`;
  }
  if (written === "ALL" || written === "ANY") return `the verb "${written}". For every verb, write "*".`;
  const meant = written.toUpperCase().replace(/:$/, "");
  const known = METHODS.includes(meant) ? meant : nearest(meant, METHODS);
  return `the verb "${written}". ${known ? `Did you mean "${name.replace(written, known)}"?` : "Node's server refuses it."}`;
}

/** A route that covers a pattern matches any path of it, so one such path finds the few that are worth a look. */
function findCover(index: RouteIndex, pattern: Pattern): Entry | undefined {
  const path = samplePath(pattern);
  const verb = onlyVerb(pattern);
  for (let entry = index.find(path, verb, -1); entry; entry = index.find(path, verb, entry.rank)) {
    if (covers(entry.pattern, pattern)) return entry;
  }
  return undefined;
}

/** Stands for any text: no literal holds it, so only a wild part matches it. */
const WILD = "\0";
const SAMPLES = [WILD, "1", "a", "A", "00000000-0000-0000-0000-000000000000"];

/** One path that a pattern matches. */
function samplePath({ segments }: Pattern): string {
  return joinPath(segments.length > 0 ? segments.map(sampleOf) : [WILD]);
}

function sampleOf(segment: Segment): string {
  if (segment.literal !== undefined) return segment.literal;
  const sample = SAMPLES.find((each) => segment.match(spell(segment, () => each))) ?? WILD;
  return spell(segment, () => sample);
}

function spell({ parts }: Segment, wild: (part: Part) => string): string {
  return parts.map((part) => (part.kind === "literal" ? part.text : wild(part))).join("");
}

function shapeOf({ shape }: Segment): string {
  return shape;
}

/** Whether `a` matches every name that `b` does. In doubt, it does not. */
function covers(a: Pattern, b: Pattern): boolean {
  if (a.everything || b.everything) return a.everything;
  if (!a.verbs !== !b.verbs) return false;
  const takes = (verb: Segment): boolean | undefined =>
    verb.literal === undefined ? a.verbs?.some((own) => coversSegment(own, verb)) : takesVerb(a, verb.literal);
  return (b.verbs ?? []).every(takes) && coversPath(a, b);
}

/** The same for their paths alone. */
export function coversPath(a: Pattern, b: Pattern): boolean {
  if (a.everything || b.everything) return a.everything;
  if (a.required > b.required) return false;
  const extra = a.segments.length - b.segments.length;
  if (a.tail === undefined ? b.tail !== undefined || extra < 0 : b.tail !== undefined && extra > 0) return false;
  return a.segments.every((segment, index) => !b.segments[index] || coversSegment(segment, b.segments[index]));
}

function coversSegment(a: Segment, b: Segment): boolean {
  if (a.shape === b.shape) return true;
  if (b.literal !== undefined) return a.match(b.literal) !== undefined;
  if (a.parts.some((part) => part.kind === "class" || (part.kind === "capture" && part.constraint))) return false;
  return [WILD, ""].every((star) => a.match(spell(b, (part) => (part.kind === "star" ? star : WILD))));
}
