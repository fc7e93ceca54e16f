import { path as pathSource } from "../../datasources/path.js";
import { query as querySource } from "../../datasources/query.js";
import { type App, type Binding, defaultLimits, Invalid, isRequired, type Route } from "../core/index.js";
import { parseUrlEncoded } from "../http/urlencoded.js";
import { Match } from "../routing/match.js";
import { joinPath, splitPath } from "../routing/path.js";
import { namesVerb, splitVerb } from "../routing/pattern.js";
import { verbsOf, verbsToTry } from "../routing/resolver.js";
import type { Entry } from "../routing/route-index.js";
import { chainOf } from "./chain.js";
import { foresee, type Peek } from "./foresee.js";
import { type NearMiss, nearMiss } from "./near-misses.js";
import { outline, type RouteOutline } from "./outline.js";
import { contenders, RouteMap } from "./route-map.js";
import { showValue } from "./show-value.js";
import { listed, nearest } from "./suggest.js";

/** What an app would do with a request. */
export interface Explanation {
  request: string;
  /** The name of the route that wins, if one does. */
  route: string | undefined;
  /** Why it wins, or what the answer is instead. */
  verdict: string;
  captures: Record<string, string>;
  /** The routes that come close, and why each loses. */
  near: NearMiss[];
  /** The routes that run, in order: `@before`, the winner or an error route, those it can reroute to or start, `@after`. */
  runs: RouteOutline[];
}

const MOST_NEAR = 8;

/**
 * Says which route wins a request and why the near ones lose, and where each step's parameters come from. It runs
 * no step, datasource or `When` condition.
 *
 * @example
 * explain(app, "GET /notes/7?page=2").route; // "GET /notes/:id"
 */
export function explain(app: App, request: string): Explanation {
  const map = new RouteMap(app);
  const spelled = request.trim().replace(/^(\S+ +)?https?:\/\/[^/?#]*\/?/, "$1/");
  const [verb = spelled.startsWith("/") ? "GET" : undefined, target] = splitVerb(spelled);
  if (verb === undefined) return explainName(map, spelled);
  const [path = "", rawQuery = ""] = target.replace(/#.*/s, "").split(/\?(.*)/s);
  const asked = { verb: verb.toUpperCase(), path };
  const { route, status, verdict, near, match } = map.resolvesByName
    ? askResolver(map, asked)
    : matchPatterns(map, asked);

  const query = parseUrlEncoded(rawQuery, Number.POSITIVE_INFINITY, 400);
  const how = { text: true, fields: query, depth: defaultLimits.depth, blankIsNone: true };
  const firsts = route ? [route] : status === undefined ? [] : map.errorRoutes(undefined, status);
  const chain = firsts.flatMap((first) => chainOf(first, map));
  const [before, after] = [map.internal("@before"), map.internal("@after")];
  const jobs = chain.flatMap(({ step }) => map.jobs(step));
  const runs = withTargets([...before, ...firsts], map)
    .concat(after)
    .map((each) => {
      const samePath =
        ![...before, ...jobs].includes(each) && !chain.some((link) => link.step.route === each && !link.samePath);
      return outline(each, (binding, step) =>
        noteOf(binding, ({ source, key }) => {
          const from = map.datasource(source, step);
          if (from === querySource && key !== "" && !jobs.includes(each))
            return { value: query.get(key) || undefined, how };
          return from === pathSource && match && samePath
            ? { value: match.get(key, step.scope.scope?.prefixes.at(-1)) }
            : undefined;
        }),
      );
    });
  const rerouter = before.flatMap(({ plan }) => plan.steps).find(({ effects }) => effects.beforeRouting);
  const caveat = rerouter ? ` But ${rerouter.commandName} in @before may first override the method or the path.` : "";
  const pattern = route && map.pattern(route);
  const keys = [...(pattern?.captures.keys() ?? []), ...(pattern?.tail ? [pattern.tail] : [])];
  const captures = Object.fromEntries(
    keys.map((key) => [key, match?.get(key)]).filter(([, text]) => text !== undefined),
  );
  return { request: `${asked.verb} ${target}`, route: route?.name, verdict: verdict + caveat, captures, near, runs };
}

interface Outcome {
  route?: Route;
  match?: Match;
  /** The status of the failure, when no route wins. */
  status?: number;
  verdict: string;
  near: NearMiss[];
}

function matchPatterns(map: RouteMap, { verb, path }: { verb: string; path: string }): Outcome {
  let segments: string[];
  try {
    segments = splitPath(path);
  } catch (error) {
    return { status: 400, verdict: `The answer is 400. ${(error as Error).message}`, near: [] };
  }
  const matches = map.matches(`${verb} ${path}`);
  const [winner, ...others] = matches;
  const hopefuls = contenders(matches);
  const routes = map.app.registry.routes();
  const isEarlier = (a: Entry, b: Entry): boolean => routes.indexOf(a.route) < routes.indexOf(b.route);
  const near = others.map((entry) => {
    const earlier = `"${hopefuls.at(-1)?.route.name}"`;
    const reason = hopefuls.includes(entry)
      ? "it matches too, and is tried when the conditions before it do not hold"
      : `it matches too, but ${earlier} ${isEarlier(hopefuls.at(-1) as Entry, entry) ? "was registered first" : "is more specific"}`;
    return { route: map.app.registry.keyOf(entry.route), reason };
  });
  const matched = new Set(matches);
  const missed = map.ranked.flatMap((entry) => {
    const reason = !matched.has(entry) && nearMiss(entry, verb, segments);
    return reason ? { route: entry.route.name, reason } : [];
  });
  near.push(...missed.slice(0, MOST_NEAR));
  if (winner) {
    const { route, pattern } = winner;
    const { when } = outline(route);
    const why =
      others.length === 0
        ? "It is the only route that matches"
        : `It is the ${others.every((other) => isEarlier(winner, other)) ? "first" : "most specific"} of ${matches.length} routes that match`;
    const head =
      verb === "HEAD" && !namesVerb(pattern, verb) && !pattern.everything ? " A GET route answers HEAD too." : "";
    const verdict = `${why}${when.length > 0 ? `, and wins only if ${listed(when)}` : ""}.${head}`;
    return { route, match: new Match(pattern, joinPath(segments)), verdict, near };
  }
  const atPath = map.matches(`${verb} ${path}`, true);
  const verbs = atPath.flatMap(({ pattern }) => verbsOf(pattern));
  if (verbs.length === 0) return { status: 404, verdict: "No route matches, so the answer is 404.", near };
  const status = verb === "OPTIONS" ? undefined : 405;
  const allow = [...new Set([...verbs, "OPTIONS"])].join(", ");
  const preflights = atPath.flatMap(({ route }) => route.plan.steps.filter(({ effects }) => effects.preflight));
  const places = listed(preflights.map(({ place }) => place));
  const more =
    !status && preflights.length > 0 ? ` A CORS preflight also runs, for the verb that it names, ${places}.` : "";
  return {
    status,
    verdict: `No route takes ${verb} here, so the answer is ${status ?? 204} with Allow: ${allow}.${more}`,
    near,
  };
}

function askResolver({ app }: RouteMap, { verb, path }: { verb: string; path: string }): Outcome {
  for (const method of verbsToTry(verb)) {
    try {
      const route = app.registry.find(app.router.resolver?.resolve(`${method} ${path}`, app.context.child()) ?? "");
      if (route) return { route, verdict: "The app's own resolver chose it.", near: [] };
    } catch {
      // A resolver says that it has no route by throwing.
    }
  }
  return { status: 404, verdict: "The app's own resolver names no route, so the answer is 404.", near: [] };
}

/** A name with no verb, as a subcommand or an internal route has. */
function explainName(map: RouteMap, name: string): Explanation {
  const { registry } = map.app;
  const route = registry.find(name);
  const meant = route
    ? undefined
    : nearest(
        name,
        registry.routes().map((each) => each.name),
      );
  const runs = route ? withTargets([route], map) : [];
  return {
    request: name,
    route: route?.name,
    verdict: route ? "It has exactly that name." : 'No route has that name. Write an HTTP request as "GET /path".',
    captures: {},
    near: meant ? [{ route: meant, reason: "its name is spelled otherwise" }] : [],
    runs: runs.map((each) => outline(each)),
  };
}

/** Each route, and after it all that it can reroute to or start. */
function withTargets(firsts: readonly Route[], map: RouteMap, routes = new Set<Route>()): Route[] {
  for (const route of firsts) {
    if (routes.has(route)) continue;
    routes.add(route);
    for (const step of route.plan.steps) {
      for (const name of step.effects.reroutes ?? []) withTargets(map.targets(name, step).routes, map, routes);
      withTargets(map.jobs(step), map, routes);
    }
  }
  return [...routes];
}

function noteOf(binding: Binding, peek: Peek): string | undefined {
  const seen = foresee(binding, peek);
  if (seen === undefined) return undefined;
  if (seen === "nothing") return isRequired(binding) ? "missing (400)" : "not sent";
  const { sent, value } = seen;
  if (!(value instanceof Invalid)) return showValue(binding.name, value);
  return `refused (400): ${showValue(binding.name, sent)} ${value.issues[0]?.message}`;
}
