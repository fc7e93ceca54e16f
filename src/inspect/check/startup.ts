import { type App, type Preparation, type Step, toError } from "../../core/index.js";
import { check, type Review, takeReview } from "./check.js";
import { type Finding, finding } from "./finding.js";
import { checkFixedValues } from "./fixed-values.js";
import type { Flow } from "./flow.js";
import { checkReads } from "./reads.js";

/**
 * Prepares the steps of an app whose `@startup` has run, and gives the warnings that only a started app shows. They
 * repeat none of `check`'s, unless `strict` is set: then those must stop the start too.
 */
export async function prepareSteps(app: App, { strict }: { strict?: boolean } = {}): Promise<Finding[]> {
  const earlier = takeReview(app);
  // `@startup` may have added routes.
  const isCurrent = earlier?.version === app.registry.version;
  if (!isCurrent) check(app);
  const { flow, findings } = (isCurrent ? earlier : takeReview(app)) as Review;
  const known = new Set((earlier?.findings ?? findings).map(({ message }) => message));
  const checked = findings.filter(({ message }) => strict || !known.has(message));
  const reads = flow.routes.some(({ name }) => name === "@startup") ? [...checkReads(flow, true)] : [];
  const later = await Promise.all([checkFixedValues(flow), ...Array.from(preparationsIn(flow), prepare)]);
  return [...checked, ...reads, ...later.flat()].map((each) => ({ ...each, severity: "warning" }));
}

function preparationsIn({ routes, entries, map }: Flow): Map<Preparation, Step> {
  const steps = new Map<Preparation, Step>();
  for (const route of routes) {
    // A route that is only included has no entry, and `@startup` was prepared as it ran.
    const entry = entries.get(route);
    if (route.name === "@startup" || !entry) continue;
    // One that only runs with another's `Provides` is prepared with them, at its first use.
    if (!map.isHTTP(route) && [...entry.keys()].some((label) => label.startsWith("provided:"))) continue;
    for (const step of [...route.plan.steps, ...route.plan.finals]) {
      if (step.preparation && !steps.has(step.preparation)) steps.set(step.preparation, step);
    }
  }
  return steps;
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
