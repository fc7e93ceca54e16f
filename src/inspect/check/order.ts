import type { Route, Step } from "../../core/index.js";
import { onlyVerb } from "../../routing/pattern.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, origin } from "./flow.js";

/** Finds the steps whose work is lost: they never run, or nothing uses their result. A shared one is reported once. */
export function* checkOrder(flow: Flow): Generator<Finding> {
  const seen = new Set<unknown>();
  const isNew = ({ written }: Step): boolean => !seen.has(written) && Boolean(seen.add(written));
  const after = flow.map.internal("@after").flatMap(({ plan }) => plan.steps);
  for (const route of flow.routes) {
    const { steps } = route.plan;
    const last = steps.find(({ effects, scope }) => effects.ends && !scope.gate);
    const next = last && steps[last.number];
    if (next && isNew(next)) {
      const what = `it never runs, because step ${last.number} (${last.name}) always ends the route`;
      yield finding("unreachable-step", route, `${next.place}: ${what}. Move it before that step, or use Finally.`);
    }
    const maker = last ? undefined : unusedStep(route, after, flow);
    if (maker && isNew(maker)) yield finding("unused-result", route, `${maker.place}: ${adviceFor(maker)}`);
  }
}

/**
 * The last step that does anything, if it only makes a result. Any later step might read that from the context
 * without saying so, but for one that sends a parameter which the route does not bind.
 */
function unusedStep(route: Route, after: readonly Step[], flow: Flow): Step | undefined {
  const { steps, finals } = route.plan;
  const maker = steps.findLast((step) => !sendsNothing(step));
  if (!maker || !flow.map.isHTTP(route) || !looksUnused(maker, flow)) return undefined;
  if (flow.targets.has(origin(route)) || flow.included.has(origin(route))) return undefined;
  const replies = (step: Step): boolean => Boolean(step.effects.reply && !step.effects.security && !sendsNothing(step));
  const mayUse = (step: Step): boolean =>
    !step.declaration || step.reads.some(({ source, key }) => source === "cxt" && key === maker.result);
  const later = [...steps.slice(maker.number), ...finals, ...after];
  return later.some(mayUse) || [...steps, ...later].some(replies) ? undefined : maker;
}

function looksUnused({ route, result, declaration, effects, puts }: Step, { map }: Flow): boolean {
  if (effects.reply) return false;
  // With no name, or with a failure to give, it may be there only to see that something exists or works.
  if (result !== undefined && effects.onlyResult && !effects.fails?.includes(404)) return true;
  const hasOtherUse = effects.fails?.length || effects.reroutes?.length || puts.some((key) => key !== result);
  return Boolean(declaration?.result && !hasOtherUse && onlyVerb(map.pattern(route)) === "GET");
}

/** Whether a step replies with a parameter that the route leaves out, with no 204 and no warning of its own. */
function sendsNothing({ effects: { reply, warning }, bindings }: Step): boolean {
  if (!reply?.content || reply.status === 204 || warning) return false;
  return !bindings.some(({ name, bound }) => name === reply.content && bound);
}

function adviceFor({ route, number, result = "result", commandName }: Step): string {
  const sender = route.plan.steps[number];
  const fix = sender
    ? `Add Using("${sender.effects.reply?.content}").From("cxt:${result}") to step ${sender.number} (${sender.name})`
    : `Write Answers(${commandName}) in place of Does, or add a step that sends it`;
  return `its result is never used, so the reply has no content. ${fix}.`;
}
