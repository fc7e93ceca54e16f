import { command, list, optional, Reroute, text, trusted } from "../../src/core/index.js";

/**
 * @example
 * registry.Route("GET /").Does(ForwardTo).With({ route: "GET /notes" });
 */
export const ForwardTo = command({
  name: "ForwardTo",
  help: "Runs another route instead. When `route` is among `ignoreRoutes`, this route goes on.",
  params: { route: trusted(text), ignoreRoutes: optional(list(text), []) },
  effects: ({ route, ignoreRoutes }) => {
    const reroutes = route && !ignoreRoutes?.includes(route) ? [route] : [];
    return { reroutes, ends: reroutes.length > 0 && ignoreRoutes !== undefined };
  },
  run: (_cxt, { route, ignoreRoutes }) => (ignoreRoutes.includes(route) ? undefined : new Reroute(route)),
});
