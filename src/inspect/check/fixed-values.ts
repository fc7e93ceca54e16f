import {
  type Binding,
  type Context,
  contextOf,
  type Effects,
  Invalid,
  isSchema,
  ParameterError,
  type Params,
  type SourceRef,
  type Step,
  sourceOf,
  traitsOf,
} from "../../core/index.js";
import { parameterError } from "../../core/registry/refusal.js";
import { readAhead } from "../foresee.js";
import { hideValues, isSecret } from "../show-value.js";
import { ANY_KEY, ANY_SOURCE, type Facts, isReplaced } from "./facts.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, isConditional } from "./flow.js";
import { sourceName } from "./read.js";

/** A parameter, and those of its sources that give every request the same. */
interface Fixed {
  readonly binding: Binding;
  readonly refs: readonly SourceRef[];
}

/** Tests the values that are fixed once the app has started, such as `env:`, against the steps that read them. */
export async function checkFixedValues(flow: Flow): Promise<Finding[]> {
  const steps = new Map<object, { step: Step; fixed: Fixed[] }[]>();
  const isFixed = fixedTest(flow);
  const collect = (step: Step, facts: Facts): void => {
    const fixed = step.variables.flatMap((binding) => {
      const refs = binding.sources.filter((ref) => isFixed(ref, step, facts));
      return refs.length > 0 ? { binding, refs } : [];
    });
    if (fixed.length === 0) return;
    // A group's step reads the same in all of its routes, unless their scopes differ.
    const same = steps.get(step.written) ?? [];
    steps.set(step.written, same);
    if (step.scope.scope || !same.some((other) => !other.step.scope.scope)) same.push({ step, fixed });
  };
  // Most routes read nothing fixed, which shows without following them.
  const noFacts: Facts = new Map();
  const mayRead = (step: Step): boolean =>
    step.variables.some(({ sources }) => sources.some((ref) => isFixed(ref, step, noFacts)));
  const routes = flow.routes.filter(({ plan }) => plan.steps.some(mayRead) || plan.finals.some(mayRead));
  flow.visit(
    true,
    collect,
    routes.filter((route) => !flow.onDemand.has(route)),
  );
  const checkOnce = async (same: { step: Step; fixed: Fixed[] }[]): Promise<Finding[]> => {
    for (const { step, fixed } of same) {
      const findings = await checkStep(step, fixed);
      if (findings.length > 0) return findings;
    }
    return [];
  };
  return (await Promise.all(Array.from(steps.values(), checkOnce))).flat();
}

function fixedTest({ map, routes }: Flow): (ref: SourceRef, step: Step, facts: Facts) => boolean {
  let changing: Set<string> | undefined;
  const stepsOfRequests = (): Step[] =>
    routes.flatMap(({ name, plan }) => (name === "@startup" ? [] : [...plan.steps, ...plan.finals]));
  return (ref, step, facts) => {
    if (ref.source === "cxt") {
      const value = (step.scope.scope ? contextOf(step.scope) : map.app.context).get(ref.key);
      if (value === undefined || value === null || facts.has(ANY_KEY)) return false;
      changing ??= new Set(stepsOfRequests().flatMap(({ puts }) => puts));
      return !changing.has(ref.key) && contextOf(step.scope).has(ref.key);
    }
    const source = map.datasource(sourceName(ref), step);
    // A plain function may put any datasource in its place, but hardly one for settings.
    const fixed = ref.source === "datasource" ? source && !facts.has(ANY_SOURCE) : source?.about?.fixed;
    return Boolean(fixed) && !isReplaced(sourceName(ref), step, facts);
  };
}

async function checkStep(step: Step, fixed: readonly Fixed[]): Promise<Finding[]> {
  const cxt = contextOf(step.scope);
  const faults: string[] = [];
  const values: Params = {};
  const secrets: unknown[] = [];
  for (const { binding, refs } of fixed) {
    const read = await readFixed(step, { binding, refs }, cxt);
    if (read?.fault) faults.push(read.fault);
    if (!read || read.fault || read.value === undefined || refs.length < binding.sources.length) continue;
    values[binding.name] = read.value;
    if (read.secret) secrets.push(read.value);
  }
  const warn = (code: Finding["code"], text: string): Finding => finding(code, step.route, `${step.place}: ${text}`);
  if (faults.length > 0) return faults.map((fault) => warn("invalid-value", fault));
  const labels = fixed.flatMap(({ binding, refs }) => (binding.name in values ? refs.map(({ label }) => label) : []));
  return complaintsAbout(step, values).map((text) =>
    warn("invalid-setting", `${hideValues(text, secrets, 1)} The step reads ${labels.join(", ")}.`),
  );
}

/** What a parameter gets from its fixed sources, or what is wrong with that. Nothing where it cannot be told. */
async function readFixed(
  step: Step,
  { binding, refs }: Fixed,
  cxt: Context,
): Promise<{ value?: unknown; secret?: boolean; fault?: string } | undefined> {
  let sent: unknown[] = [];
  let secret = false;
  try {
    sent = await Promise.all(refs.map((ref) => sourceOf(ref, cxt)?.value?.(ref.key, cxt)));
    secret = refs.some(
      (ref, index) =>
        isSecret(`${binding.name} ${ref.key}`, String(sent[index])) || sourceOf(ref, cxt)?.about?.secret?.(ref.key),
    );
    // Another source may fill in for an unset value, and a `When` may keep requests away until it is set.
    if (sent.every(isUnset) && (refs.length < binding.sources.length || isConditional(step))) return undefined;
    const value = await readAhead(step, { ...binding, sources: refs }, cxt);
    const expected = step.effects.expects?.[binding.name];
    const invalid = isSchema(expected) && (await traitsOf(expected).convert(value));
    if (invalid instanceof Invalid) throw parameterError(step.commandName, [{ binding, invalid, from: refs[0] }]);
    return { value, secret };
  } catch (thrown) {
    if (!(thrown instanceof ParameterError)) return undefined;
    // A library's message may quote the value.
    if (!sent.every(isUnset))
      return { fault: `${hideValues(thrown.message, sent, secret ? 1 : 4).replace(/\.$/, "")}. Correct that value.` };
    const labels = refs.map(({ label }) => label).join(" or ");
    return {
      fault: `${step.commandName} needs "${binding.name}", but ${labels} has no value. Set it, or add WithDefault(...).`,
    };
  }
}

function isUnset(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

/** What the command says against these values, and has not said against its constants alone. */
function complaintsAbout(step: Step, values: Params): string[] {
  if (Object.keys(values).length === 0) return [];
  const said = ({ mistake, warning }: Effects): string[] => [mistake ?? [], warning ?? []].flat();
  try {
    return said(step.effectsWith(values)).filter((text) => !said(step.effects).includes(text));
  } catch {
    // It was written for constants, and a request would not call it.
    return [];
  }
}
