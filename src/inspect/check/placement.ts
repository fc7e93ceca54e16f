import type { Step } from "../../core/index.js";
import { readsBody } from "../inputs.js";
import { type Finding, finding } from "./finding.js";
import type { Flow } from "./flow.js";

/** Finds the steps that run too late to do their work. One that routes share is reported once. */
export function* checkPlacement({ map, routes }: Flow): Generator<Finding> {
  const seen = new Set<unknown>();
  const isNew = ({ written }: Step): boolean => !seen.has(written.params) && Boolean(seen.add(written.params));
  const before = map.internal("@before");
  const early = before.flatMap(({ plan }) => plan.steps);
  const locker = early.find(({ effects }) => effects.locks);
  const needsBody = (step: Step): boolean => step.reads.some(({ source }) => readsBody(map.datasource(source, step)));
  if (locker && routes.some(({ plan }) => plan.steps.some(needsBody))) {
    const what = `${locker.commandName} starts before a request's body has arrived, so a slow client holds its lock`;
    yield finding("misplaced-step", locker.route, `${locker.place}: ${what}. Put it in a Group.`);
  }
  const corsIsEarly = early.some(({ effects }) => effects.preflight);
  const earlyGuard = early.find(({ effects }) => effects.security);
  for (const route of routes) {
    if (!before.includes(route) && !map.isHTTP(route)) continue;
    let guard = before.includes(route) ? undefined : earlyGuard;
    let covered = !before.includes(route) && corsIsEarly;
    let answer: Step | undefined;
    for (const step of route.plan.steps) {
      const { beforeRouting, preflight, security } = step.effects;
      // An app that also runs alone keeps its own step, which is harmless once the outer app has one.
      if (beforeRouting && !early.some(({ command }) => command === step.command) && isNew(step)) {
        const where = route.mount ? "the @before of the outermost app, as a mounted app's runs later" : "@before";
        const what = `${step.commandName} comes too late, as the route is already chosen. Put it in ${where}.`;
        yield finding("invalid-definition", route, `${step.place}: ${what}`);
      }
      if (preflight && guard && !covered && isNew(step)) {
        const what = `it comes after ${guard.commandName}, whose refusals then have no CORS headers, so no page can read them`;
        yield finding("misplaced-step", route, `${step.place}: ${what}. Move it before that step.`);
      }
      if (security && !security.optional && answer && isNew(step)) {
        const what = `${step.commandName} comes after ${answer.commandName}, which then also runs for the clients that it refuses`;
        yield finding("misplaced-step", route, `${step.place}: ${what}. Move it before that step.`);
      }
      if (step.answers) answer ??= step;
      if (preflight) covered = true;
      if (security) guard ??= step;
    }
  }
}
