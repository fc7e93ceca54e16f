import type { SourceRef } from "../../core/index.js";
import type { Link } from "../chain.js";
import type { RouteMap } from "../route-map.js";
import type { Components } from "./components.js";
import type { Operation } from "./document.js";

/** Each set of schemes that gets a request past all the steps that enforce one. */
export function securityOf(chain: readonly Link[], map: RouteMap, components: Components): Operation["security"] {
  let ways: string[][] = [[]];
  for (const [index, { step, certain }] of chain.entries()) {
    const { security } = step.effects;
    if (!security || (security.fallback && ways.every((way) => way.length > 0))) continue;
    if (
      security.fallback &&
      security.scheme.in === "cookie" &&
      !chain.slice(0, index).some((link) => mayReadCookie(link, map))
    ) {
      // No cookie can have signed the caller in, so one of the earlier schemes must have.
      if (certain && ways.flat().length > 0) ways = ways.filter((way) => way.length > 0);
      continue;
    }
    const carriers = step.bindings
      .flatMap(({ name, sources }) => (name === security.param ? sources : []))
      .flatMap(({ source, key }) => {
        const { about } = map.datasource(source, step) ?? {};
        const carried = about?.in === "header" || about?.in === "query" || about?.in === "cookie";
        return carried ? { type: "apiKey", in: about.in, name: about.name?.(key) ?? key } : [];
      });
    // An apiKey scheme that does not say where the key goes is no valid one.
    const own = security.scheme.type === "apiKey" && !security.scheme.in ? [] : [security.scheme];
    const choices = (carriers.length > 0 ? carriers : own).map((scheme) => [components.scheme(security.name, scheme)]);
    if (security.optional || !certain || choices.length === 0) choices.push([]);
    ways = ways.flatMap((way) =>
      security.fallback && way.length > 0 ? [way] : choices.map((choice) => [...new Set([...way, ...choice])].sort()),
    );
    ways = [...new Map(ways.map((way) => [way.join(), way])).values()];
  }
  return ways.flat().length > 0 ? ways.map((way) => Object.fromEntries(way.map((name) => [name, []]))) : undefined;
}

function mayReadCookie({ step }: Link, map: RouteMap): boolean {
  const readsCookie = ({ source, key }: SourceRef): boolean => {
    if (source === "cxt" || source === "datasource") return false;
    const found = map.datasource(source, step);
    // One that is not there yet, such as sessions that `@startup` adds, or that does not describe itself, may read anything.
    return !found?.about || Boolean(found.about.headers?.(key).includes("cookie"));
  };
  return !step.declaration || step.reads.some(readsCookie);
}
