import type { Route } from "../../core/index.js";
import { ERROR_ROUTE } from "../route-map.js";
import { nearest } from "../suggest.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, origin } from "./flow.js";

/** Other routers' syntax that is a valid pattern here too, but means something else. */
const FOREIGN_SYNTAX: readonly [syntax: RegExp, advice: (found: string[]) => string][] = [
  [
    /\/\*([a-z]\w*)$/i,
    ([, name]) => `matches one segment that ends in "${name}". For the rest of the path, write {${name}...}`,
  ],
  [/\/:(\w+)([*+])$/, ([, name]) => `matches only one segment. For the rest of the path, write {${name}...}`],
  [
    /\/:(\w+)\(([\\[.][^/]*|[^/]*\|[^/]*)\)/,
    ([, name, rule]) => `has literal parentheses. For a constraint, write {${name}:${rule}}`,
  ],
  [/\/\(\.[*+]\)/, () => "has literal parentheses. For the rest of the path, write **"],
  [/\/<(?:\w+:)?(\w+)>/, ([, name]) => `is literal text. For a capture, write :${name}`],
  [
    /(?<![\\(])\?(\w+)=/,
    ([, name]) => `is matched against the path, which has no query string. Remove it, and read query:${name}`,
  ],
  [/(?<!\\)\s+$/, () => "at the end is a part of the path. Remove the space"],
];

const HOOKS = ["@before", "@after", "@error", "@startup", "@shutdown", "@crash"];

/** What other frameworks call them, in lower case and without separators. */
const OTHER_NAMES = new Map(
  Object.entries({
    "@before": "beforeall beforeeach beforerequest onrequest prehandler",
    "@after": "afterall aftereach afterrequest onresponse",
    "@error": "onerror errorhandler 4xx 5xx",
    "@startup": "onstart onstartup onready",
    "@shutdown": "onshutdown onclose",
    "@404": "notfound",
  }).flatMap(([hook, names]) => names.split(" ").map((name) => [`@${name}`, hook])),
);

/** Finds the routes' names that are valid, but hardly mean what their author thought. */
export function* checkNames(flow: Flow): Generator<Finding> {
  if (flow.map.resolvesByName) return;
  const seen = new Set<Route>();
  const servesHTTP = flow.map.ranked.some(({ pattern }) => pattern.verbs);
  for (const route of flow.routes) {
    const home = origin(route);
    if (seen.has(home)) continue;
    seen.add(home);
    if (flow.map.pattern(route).rooted) yield* checkSyntax(route);
    else if (!flow.included.has(home) && !flow.targets.has(home)) {
      const meant = hookMeant(home.name, servesHTTP);
      // With that hook there too, this is a route of its own that a plain function reroutes to.
      if (!meant || flow.routes.some((other) => other.name === meant && other.mount?.app === route.mount?.app))
        continue;
      const what = `this is no lifecycle route, and no step reroutes to it or includes it. Did you mean "${meant}"?`;
      yield finding("unknown-hook", route, `${route.name}: ${what}`);
    }
  }
}

function* checkSyntax(route: Route): Generator<Finding> {
  for (const [syntax, advice] of FOREIGN_SYNTAX) {
    const found = syntax.exec(route.name);
    // Inside the braces of a capture, it is a regular expression.
    if (!found || /\{[^}]*$/.test(route.name.slice(0, found.index))) continue;
    yield finding("suspect-pattern", route, `${route.name}: "${found[0].replace(/^\//, "")}" ${advice(found)}.`);
    return;
  }
}

function hookMeant(name: string, servesHTTP: boolean): string | undefined {
  if (!name.startsWith("@")) return servesHTTP && /^([45]\d\d|before|after)$/.test(name) ? `@${name}` : undefined;
  if (HOOKS.includes(name) || ERROR_ROUTE.test(name)) return undefined;
  const plain = name.toLowerCase().replace(/[-_ ]/g, "");
  if (HOOKS.includes(plain) || ERROR_ROUTE.test(plain)) return plain;
  return OTHER_NAMES.get(plain) ?? nearest(plain, HOOKS, 1);
}
