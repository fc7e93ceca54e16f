import { defaultSources } from "../../datasources/defaults.js";
import { type App, Context, compile, type Logger, Registry, Router, stderrLogger } from "../core/index.js";
import { patternOf } from "../routing/pattern.js";

/**
 * Makes an app: a registry for its routes, a router that runs them, and the context that all its requests share.
 *
 * @example
 * const app = cookoo({ log: pino() });
 */
export function cookoo(options: { log?: Logger } = {}): App {
  const context = Context.forApp(options.log ?? stderrLogger(), defaultSources());
  const registry = new Registry(context, { checkName: patternOf, compile });
  return { registry, router: new Router(registry), context };
}
