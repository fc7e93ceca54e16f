import { defaultSources } from "../../datasources/defaults.js";
import { type App, Context, type Logger, Registry, Router, stderrLogger } from "../core/index.js";
import { patternOf } from "../routing/pattern.js";

/**
 * Makes an app: a registry for its routes, a router that runs them, and the context that all its requests share.
 *
 * @example
 * const app = cookoo({ log: pino() });
 */
export function cookoo(options: { log?: Logger } = {}): App {
  const registry = new Registry(patternOf);
  // The default sources lie under the app's own context, so that mounting the app brings only what the user added.
  const defaults = new Context(options.log ?? stderrLogger());
  for (const [name, source] of Object.entries(defaultSources())) defaults.addDatasource(name, source);
  return { registry, router: new Router(registry), context: defaults.child() };
}
