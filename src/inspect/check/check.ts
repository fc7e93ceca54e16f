import { type App, RouteError } from "../../core/index.js";
import { RouteMap } from "../route-map.js";
import { counted } from "../suggest.js";
import { checkDefinitions } from "./definitions.js";
import type { Finding } from "./finding.js";
import { Flow } from "./flow.js";
import { checkLists } from "./lists.js";
import { checkPlacement } from "./placement.js";
import { checkReachability } from "./reachability.js";
import { checkReads } from "./reads.js";

/**
 * Finds the mistakes in an app's routes, errors first, without running any of them. A correct app has none.
 *
 * @example
 * test("the routes are sound", () => expect(check(app)).toEqual([]));
 */
export function check(app: App): Finding[] {
  const flow = new Flow(new RouteMap(app));
  const findings = [
    ...checkDefinitions(flow.routes, flow.map),
    ...checkReads(flow),
    ...checkLists(flow),
    ...checkPlacement(flow),
    ...checkReachability(flow),
  ];
  const order = new Map(flow.routes.map(({ name }, index) => [name, index]));
  const rank = ({ route, severity }: Finding): number =>
    (order.get(route) ?? 0) + (severity === "error" ? 0 : flow.routes.length);
  return findings.sort((a, b) => rank(a) - rank(b));
}

/** The state of each app's routes when it last passed, so that a second server neither checks nor warns again. */
const passed = new WeakMap<App, number>();

/** Logs the app's warnings, and throws one error that lists its errors. Every way into an app starts with it. */
export function assertSound(app: App): void {
  if (passed.get(app) === app.registry.version) return;
  const errors: string[] = [];
  for (const { code, severity, message } of check(app)) {
    if (severity === "error") errors.push(`\n  ${message} [${code}]`);
    else app.context.log.warn(`${message} [${code}]`);
  }
  if (errors.length === 0) return void passed.set(app, app.registry.version);
  const error = new RouteError(
    `The app cannot start, as its routes have ${counted(errors.length, "error")}:${errors.join("")}`,
  );
  // The stack would lead to the server, and not to the mistakes.
  error.stack = `${error.name}: ${error.message}`;
  throw error;
}
