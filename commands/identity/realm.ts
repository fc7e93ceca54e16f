import { type Context, FatalError } from "../../src/core/index.js";
import type { Population, Users } from "./users.js";

/**
 * What a session calls these users: their `realm`, or else where their datasource was added, which is the same in
 * every process. It is undefined for the `users` of the app that is served.
 */
export function realmOf(cxt: Context, { source, name }: Population): string | undefined {
  if (source.realm !== undefined) return source.realm;
  const { route, step } = cxt;
  if (name === undefined || step?.provides(name) === source) return nameless();
  let prefix = "";
  for (let outer = route; outer?.mount; outer = outer.mount.route) {
    const { mount } = outer;
    prefix += mount.prefix;
    if (mount.app.context.datasource(name) !== source) continue;
    // Several apps can be mounted at the root, or under one path by a `When`.
    const chosen = (route?.plan.conditions.length ?? 0) > mount.route.plan.conditions.length;
    return chosen || mount.prefix === "/" ? nameless() : `${prefix} ${name}`;
  }
  return name === "users" ? undefined : name;
}

const NAMELESS = 'A session could not tell these users from others. Give them a name, such as realm: "staff".';

function nameless(): never {
  throw new FatalError(NAMELESS);
}

/** For `effects.mistake`. */
export function realmMistake(given: Users | string | undefined): string | undefined {
  return typeof given === "object" && given.realm === undefined ? NAMELESS : undefined;
}
