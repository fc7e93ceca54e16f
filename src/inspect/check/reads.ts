import { anything, type Binding, isRequired, parseSources, type SourceRef, type Step } from "../../core/index.js";
import { ensure } from "../../routing/route-index.js";
import { listed, slipFor } from "../suggest.js";
import { type Facts, isReplaced, USER } from "./facts.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, isConditional } from "./flow.js";
import { missingUser, readsRequestInJob, unsetKey } from "./keys.js";
import { type Fault, type Read, sourceName } from "./read.js";
import { joinedWords, sourceFault, unknownSource } from "./sources.js";
import { taintOf } from "./taint.js";

/** What `check` has reported, so that a second look at start-up does not say it again. */
const reported = new WeakMap<Flow, Set<unknown>>();

/**
 * Finds the words of each `From` that can never have a value, and the client's values that reach too far. With
 * `started`, the app's context has all that `@startup` left, and only what is new since the last look is given.
 */
export function* checkReads(flow: Flow, started = false): Generator<Finding> {
  const faults = new Map<object, { fault: Fault; binding: Binding | undefined; steps: Step[] }>();
  const served = new Set<object>();
  const captured = new Set<string>();
  const note = (written: object, fault: Fault | undefined, binding: Binding | undefined, step: Step): void => {
    if (!fault) return;
    if (!faults.has(written)) faults.set(written, { fault, binding, steps: [] });
    faults.get(written)?.steps.push(step);
  };
  flow.visit(started, (step, facts) => {
    for (const binding of step.variables) {
      for (const ref of binding.sources) {
        const fault = faultOf({ ref, binding, step, facts, flow });
        note(ref, fault, binding, step);
        if (!fault) served.add(ref);
        if (!fault && ref.source === "path") captured.add(likeness(binding, ref));
      }
      if (binding.guarded) note(binding.sources, untrusted(binding, step, facts, flow), binding, step);
    }
    if (step.effects.user === "needs")
      note(step.written, missingUser({ ref: USER, step, facts, flow }), undefined, step);
    for (const ref of needsOf(step)) {
      const name = sourceName(ref);
      if (isReplaced(name, step, facts) || flow.map.datasource(name, step)) continue;
      note(ref, unknownSource({ ref, step, facts, flow }, name), undefined, step);
    }
  });
  const said = reported.get(flow) ?? new Set();
  reported.set(flow, said);
  for (const [written, { fault, binding, steps }] of faults) {
    const [code, explain] = fault;
    // A step that routes share may read what only some of them have, if it can do without.
    const alike = binding && code === "unknown-capture" && captured.has(likeness(binding, written as SourceRef));
    if (said.has(written) || (binding && (alike || served.has(written)) && canDoWithout(binding, code))) continue;
    // What `@startup` did not add may be a feature that is switched off.
    const optional = started && ((binding && canDoWithout(binding, code)) || steps.every(isConditional));
    const message = explain();
    if (!message || (optional && !isSlip(written, steps[0] as Step, flow))) continue;
    const [first, ...others] = steps as [Step, ...Step[]];
    const routes = [...new Set(others.map(({ route }) => route.name))].filter((name) => name !== first.route.name);
    const also = routes.length > 0 ? ` The same goes for ${listed(routes, 3)}.` : "";
    said.add(written);
    yield finding(code, first.route, `${first.place}: ${message}${also}`);
  }
}

function faultOf(read: Read): Fault | undefined {
  const fault = read.ref.source === "cxt" ? unsetKey(read) : sourceFault(read);
  return fault?.[0] === "unknown-capture" ? fault : (joinedWords(read) ?? fault ?? readsRequestInJob(read));
}

/** Whether a word is nearly the name of a value that the app has. */
function isSlip({ source, key }: Partial<SourceRef>, step: Step, { map }: Flow): boolean {
  const keys = Object.keys(map.app.context.view(step.scope.scope).asObject());
  return source === "cxt" && slipFor(key ?? "", keys) !== undefined;
}

/** A loop over several patterns writes the same read anew for each. */
function likeness({ name }: Binding, { label }: SourceRef): string {
  return `${name} ${label}`;
}

const needs = new WeakMap<object, Map<string, SourceRef[]>>();

/** The datasources that a command reads by itself, and cannot do without. A shared step has the same objects in each route. */
function needsOf({ effects: { reads = [] }, bindings, written }: Step): SourceRef[] {
  if (reads.length === 0) return [];
  const words = reads.join(" ");
  const parsed = needs.get(written) ?? new Map<string, SourceRef[]>();
  needs.set(written, parsed);
  return ensure(parsed, words, () => parseSources(words)).filter(({ source, key }) => {
    // One key of a source is a place to look among others, as in a `From`.
    if (source === "cxt" || (source !== "datasource" && key !== "" && reads.length > 1)) return false;
    // `effects` sees only constants, and not that a `From` gives the parameter that stands in for the datasource.
    return source !== "datasource" || !bindings.some(({ name, sources }) => name === key && sources.length > 0);
  });
}

function canDoWithout(binding: Binding, code: Finding["code"]): boolean {
  if (binding.sources.length > 1 || binding.default) return true;
  // `anything` takes no value too, but that is seldom what its route meant.
  const meant = binding.schema ?? binding.declared ?? anything;
  return !isRequired(binding) && (code === "unknown-capture" || code === "missing-body" || meant !== anything);
}

function untrusted(binding: Binding, step: Step, facts: Facts, flow: Flow): Fault | undefined {
  const taint = taintOf(flow.map, binding, step, facts);
  if (!taint) return undefined;
  const explain = (): string => {
    const by = taint.step.route === step.route ? `step ${taint.step.number}` : taint.step.place;
    const way = taint.step === step ? "" : `, which ${by} puts into the context as it came`;
    const schema = binding.name === "to" ? "localPath" : "oneOf(...)";
    const fix = binding.offeredBy
      ? `Offers, in ${binding.offeredBy}, is only for what the program supplies. Bind a client's value with Takes.`
      : binding.programOnly
        ? "It is provided(), so only the program may supply it."
        : `Narrow it with a schema, as in Using("${binding.name}", ${schema}).`;
    return (
      `the client must not choose ${step.commandName}'s "${binding.name}", but it comes from ${taint.ref.label}${way}. ` +
      fix
    );
  };
  return ["untrusted-param", explain];
}
