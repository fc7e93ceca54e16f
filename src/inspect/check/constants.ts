import { contextOf, isThenable, ParameterError, type Step } from "../../core/index.js";
import { readAhead } from "../foresee.js";
import { hideValues } from "../show-value.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, origin } from "./flow.js";

/** The context keys that are sure to hold a constant, each with the step that put it there. */
type Constants = Map<string, Step>;

/** Finds the constants that a step puts into the context, and that a later step's schema rejects. */
export function* checkConstants(flow: Flow): Generator<Finding> {
  const [before, rival] = flow.map.internal("@before");
  const early: Constants = new Map();
  if (before && !rival && before.plan.conditions.length === 0) {
    for (const step of [...before.plan.steps, ...before.plan.finals]) follow(step, early);
  }
  const seen = new Set<unknown>();
  for (const route of flow.entries.keys()) {
    if (early.size === 0 && !route.plan.steps.some(({ passesOn }) => passesOn)) continue;
    const constants = new Map(flow.map.isHTTP(route) && !flow.targets.has(origin(route)) ? early : []);
    for (const step of route.plan.steps) {
      const fault = constants.size > 0 && !seen.has(step.written) && faultOf(step, constants);
      if (fault) seen.add(step.written);
      if (fault) yield finding("invalid-value", route, `${step.place}: ${fault}`);
      follow(step, constants);
    }
  }
}

function follow(step: Step, constants: Constants): void {
  if (!step.declaration) constants.clear();
  if (constants.size > 0) for (const key of step.puts) constants.delete(key);
  if (!step.passesOn || step.scope.gate) return;
  for (const key of Object.keys(step.constants)) if (key !== step.result) constants.set(key, step);
}

function faultOf(step: Step, constants: Constants): string | undefined {
  for (const binding of step.variables) {
    const [ref] = binding.sources;
    const giver = ref?.source === "cxt" && constants.get(ref.key);
    if (!giver) continue;
    const value = giver.constants[ref.key];
    if (value === null || value === "") continue;
    const cxt = contextOf(step.scope);
    cxt.put(ref.key, value);
    try {
      const read = readAhead(step, { ...binding, sources: [ref] }, cxt);
      // `check` waits for nothing.
      if (isThenable(read)) read.then(undefined, () => {});
    } catch (thrown) {
      if (!(thrown instanceof ParameterError)) continue;
      const by = giver.route === step.route ? `step ${giver.number}` : giver.place;
      return `${hideValues(thrown.message, [value]).replace(/\.$/, "")}. Correct the constant that ${by} puts there.`;
    }
  }
  return undefined;
}
