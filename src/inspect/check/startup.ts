import { type App, type Preparation, type Step, toError } from "../../core/index.js";
import { RouteMap } from "../route-map.js";
import { type Finding, finding } from "./finding.js";
import { origin } from "./flow.js";

/** Runs every `prepare` that has not worked yet, side by side, and gives what each reported or threw. */
export async function prepareSteps(app: App): Promise<Finding[]> {
  const routes = new RouteMap(app).allRoutes();
  const included = new Set(routes.flatMap(({ plan }) => [...plan.included]));
  const steps = new Map<Preparation, Step>();
  for (const route of routes) {
    // An included internal route is prepared in its includers' scopes, and `@startup` was as it ran.
    if (route.name === "@startup" || (route.name.startsWith("@") && included.has(origin(route)))) continue;
    for (const step of [...route.plan.steps, ...route.plan.finals]) {
      if (step.preparation && !steps.has(step.preparation)) steps.set(step.preparation, step);
    }
  }
  return (await Promise.all(Array.from(steps, prepare))).flat();
}

async function prepare([preparation, step]: [Preparation, Step]): Promise<Finding[]> {
  const failures: Finding[] = [];
  try {
    await step.prepare();
  } catch (thrown) {
    const message = `${step.place}: ${step.commandName} could not be prepared. ${toError(thrown).message}`;
    failures.push(finding("prepare-failed", step.route, message));
  }
  return [
    ...preparation.warnings.map((text) => finding("invalid-setting", step.route, `${step.place}: ${text}`)),
    ...failures,
  ];
}
