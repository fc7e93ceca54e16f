import { type App, RouteError } from "../../core/index.js";
import { RouteMap } from "../route-map.js";
import { counted } from "../suggest.js";
import { checkConstants } from "./constants.js";
import { checkDefinitions } from "./definitions.js";
import { type Finding, spellFinding } from "./finding.js";
import { Flow } from "./flow.js";
import { checkLists } from "./lists.js";
import { checkNames } from "./names.js";
import { checkOrder } from "./order.js";
import { checkPlacement } from "./placement.js";
import { checkReachability } from "./reachability.js";
import { checkReads } from "./reads.js";
import { checkScopes } from "./scopes.js";

const RULES = [
  checkDefinitions,
  checkNames,
  checkReads,
  checkConstants,
  checkScopes,
  checkLists,
  checkPlacement,
  checkOrder,
  checkReachability,
];

/**
 * Finds the mistakes in an app's routes, errors first, without running any of them. A correct app has none.
 *
 * @example
 * test("the routes are sound", () => expect(check(app)).toEqual([]));
 */
export function check(app: App): Finding[] {
  const flow = new Flow(new RouteMap(app));
  const findings = RULES.flatMap((rule) => [...rule(flow)]);
  const order = new Map(flow.routes.map(({ name }, index) => [name, index]));
  const rank = ({ route, severity }: Finding): number =>
    (order.get(route) ?? 0) + (severity === "error" ? 0 : flow.routes.length);
  findings.sort((a, b) => rank(a) - rank(b));
  reviews.set(app, { version: app.registry.version, flow, findings });
  return [...findings];
}

/** One run of `check`, and the state of the app's routes that it holds for. */
export interface Review {
  readonly version: number;
  readonly flow: Flow;
  readonly findings: readonly Finding[];
}

const reviews = new WeakMap<App, Review>();

/** The app's last review, if it has one, for start-up to go on from. It is then forgotten, as a flow can be large. */
export function takeReview(app: App): Review | undefined {
  const last = reviews.get(app);
  reviews.delete(app);
  return last;
}

/** The state of each app's routes when it last passed, so that a second server neither checks nor warns again. */
const passed = new WeakMap<App, number>();

/** Checks an app, and refuses it as `refuseFindings` does. Every way into an app starts with it. */
export function assertSound(app: App, options: { strict?: boolean } = {}): void {
  if (!options.strict && passed.get(app) === app.registry.version) return;
  refuseFindings(app, check(app), options);
  passed.set(app, app.registry.version);
}

/** Logs the warnings, and throws one error that lists the errors. With `strict`, a warning counts as an error. */
export function refuseFindings(app: App, findings: readonly Finding[], { strict }: { strict?: boolean }): void {
  const refused = findings.filter(({ severity }) => strict || severity === "error");
  for (const each of findings) if (!refused.includes(each)) app.context.log.warn(spellFinding(each));
  if (refused.length === 0) return;
  const what = strict ? `${counted(refused.length, "finding")} and "strict" is set` : counted(refused.length, "error");
  const lines = refused.map((each) => `\n  ${spellFinding(each)}`);
  const error = new RouteError(`The app cannot start, as its routes have ${what}:${lines.join("")}`);
  // The stack would lead to the server, and not to the mistakes.
  error.stack = `${error.name}: ${error.message}`;
  throw error;
}
