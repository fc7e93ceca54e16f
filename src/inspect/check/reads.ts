import { path } from "../../../datasources/path.js";
import { anything, type Binding, isRequired, parseSources, type SourceRef, type Step } from "../../core/index.js";
import { takesVerb } from "../../routing/route-index.js";
import { didYouMean, listed, nearest } from "../suggest.js";
import { type Finding, finding } from "./finding.js";
import { ANY_CAPTURE, ANY_DEFAULT, ANY_KEY, ANY_SOURCE, CALLED, type Facts, type Flow, isReplaced } from "./flow.js";
import { coversPath } from "./reachability.js";

const GIVEN_KEYS = [
  ...["route.Name", "route.Description", "route.RequestName", "command.Name", "error"],
  ...["http.Request", "http.ResponseWriter", "server.Address", "terminal.Output"],
];

/** One word of a `From` or of a command's `effects.reads`, in one route. */
interface Read {
  readonly ref: SourceRef;
  /** None where the command reads it by itself. */
  readonly binding?: Binding;
  readonly step: Step;
  readonly facts: Facts;
  readonly flow: Flow;
}

/** The words of a message are put together only if it is reported. */
type Fault = [code: Finding["code"], explain: () => string];

/** Finds the words of each `From` that can never have a value, and the client's values that reach too far. */
export function* checkReads(flow: Flow): Generator<Finding> {
  const faults = new Map<object, { fault: Fault; binding: Binding | undefined; steps: Step[] }>();
  const served = new Set<object>();
  const captured = new Set<string>();
  const needs = new Map<object, SourceRef[]>();
  const note = (written: object, fault: Fault, binding: Binding | undefined, step: Step): void => {
    if (!faults.has(written)) faults.set(written, { fault, binding, steps: [] });
    faults.get(written)?.steps.push(step);
  };
  for (const route of flow.routes) {
    const entry = flow.entries.get(route);
    if (!entry) continue;
    flow.walk(route, entry, (step, facts) => {
      for (const binding of step.variables) {
        for (const ref of binding.sources) {
          const fault = faultOf({ ref, binding, step, facts, flow });
          if (fault) note(ref, fault, binding, step);
          else served.add(ref);
          if (!fault && ref.source === "path") captured.add(likeness(binding, ref));
        }
        const fault = binding.guarded && untrusted(binding, step, facts, flow);
        if (fault) note(binding.sources, fault, binding, step);
      }
      if (!step.declaration?.effects) return;
      if (!needs.has(step.written.params)) needs.set(step.written.params, needsOf(step));
      for (const ref of needs.get(step.written.params) ?? []) {
        const name = nameOf(ref);
        if (isReplaced(name, step, facts) || flow.map.datasource(name, step)) continue;
        const fault = unknownSource({ ref, step, facts, flow }, name);
        if (fault) note(ref, fault, undefined, step);
      }
    });
  }
  for (const [written, { fault, binding, steps }] of faults) {
    const [code, explain] = fault;
    // A step that routes share may read what only some of them have, if it can do without.
    const alike = binding && code === "unknown-capture" && captured.has(likeness(binding, written as SourceRef));
    if (binding && (alike || served.has(written)) && canDoWithout(binding, code)) continue;
    const [first, ...others] = steps as [Step, ...Step[]];
    const routes = [...new Set(others.map(({ route }) => route.name))].filter((name) => name !== first.route.name);
    const also = routes.length > 0 ? ` The same goes for ${listed(routes, 3)}.` : "";
    const message = explain();
    if (message) yield finding(code, first.route, `${first.place}: ${message}${also}`);
  }
}

/** A loop over several patterns writes the same read anew for each. */
function likeness({ name }: Binding, { label }: SourceRef): string {
  return `${name} ${label}`;
}

/** The datasources that a command reads by itself, and cannot do without. */
function needsOf({ effects: { reads }, bindings }: Step): SourceRef[] {
  if (!reads) return [];
  return parseSources(reads.join(" ")).filter(({ source, key }) => {
    // One key of a source is a place to look among others, as in a `From`.
    if (source === "cxt" || (source !== "datasource" && key !== "" && reads.length > 1)) return false;
    // `effects` sees only constants, and not that a `From` gives the parameter that stands in for the datasource.
    return source !== "datasource" || !bindings.some(({ name, sources }) => name === key && sources.length > 0);
  });
}

function nameOf({ source, key }: SourceRef): string {
  return source === "datasource" ? key : source;
}

function canDoWithout(binding: Binding, code: Finding["code"]): boolean {
  if (binding.sources.length > 1 || binding.default) return true;
  // `anything` takes no value too, but that is seldom what its route meant.
  const meant = binding.schema ?? binding.declared ?? anything;
  return !isRequired(binding) && (code === "unknown-capture" || meant !== anything);
}

function untrusted(binding: Binding, step: Step, facts: Facts, flow: Flow): Fault | undefined {
  const taint = flow.taintOf(binding, step, facts);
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

function faultOf(read: Read): Fault | undefined {
  const { ref, step, flow } = read;
  if (ref.source === "cxt") return unsetKey(read);
  const name = nameOf(ref);
  if (isReplaced(name, step, read.facts)) return undefined;
  const source = flow.map.datasource(name, step);
  if (!source) return unknownSource(read, name);
  if (ref.source === "datasource") return undefined;
  if (source === path) return unknownCapture(read);
  if (typeof source.value !== "function" && !read.facts.has(ANY_SOURCE)) {
    const what = `the datasource "${name}" has no value method. To pass the datasource itself, write "ds:${name}".`;
    return ["unknown-source", () => `${reads(read)}, but ${what}`];
  }
  const { keys, ignoresCase, in: place } = source.about ?? {};
  const fold = (key: string): string => (ignoresCase ? key.toLowerCase() : key);
  if (!keys || keys.some((key) => fold(key) === fold(ref.key))) return undefined;
  const otherwise = `It has ${listed(keys)}.${place === "raw" ? ' For the parsed body, write "post:".' : ""}`;
  const fix = (): string => didYouMean(ref.key, keys, otherwise, `${name}:`);
  return ["unknown-source", () => `${reads(read)}, but "${name}" has no such key. ${fix()}`];
}

function unknownSource(read: Read, name: string): Fault | undefined {
  const { ref, binding, step, facts, flow } = read;
  // A route may offer the session as one source among others, whether or not the app has sessions.
  if (name === "session" && binding?.sources.some(({ source }) => source !== name)) return undefined;
  const maybeAdded = facts.has(ANY_SOURCE);
  const explain = (): string => {
    const names = new Set(["cxt", ...flow.map.app.context.view(step.scope.scope).datasources().keys()]);
    const provider = flow.routes.find(({ datasources }) => datasources.some((each) => each.name === name));
    if (provider && !facts.has(ANY_KEY)) {
      const fix = "Write Provides on this route or its group, or add the datasource to the app's context.";
      return `${reads(read)}, but the Provides of ${provider.name} holds only for that route's steps. ${fix}`;
    }
    const meant = nearest(name, names);
    // A step may add "posts" beside "post", but hardly "psot".
    if (maybeAdded && letters(meant ?? "") !== letters(name)) return "";
    const fix =
      meant && binding
        ? `Did you mean "${ref.source === name ? `${meant}:${ref.key}` : `ds:${meant}`}"?`
        : name === "session"
          ? 'Add it with context.addDatasource("session", sessions({ secret })).'
          : `Add it with context.addDatasource("${name}", ...)${binding ? `, or use one of ${[...names].sort().join(", ")}` : ""}.`;
    return `${reads(read)}, but there is no datasource "${name}". ${fix}`;
  };
  return ["unknown-source", explain];
}

function unknownCapture(read: Read): Fault | undefined {
  const { ref, step, facts, flow } = read;
  const { route } = step;
  const pattern = flow.map.pattern(route);
  if (pattern.captures.has(ref.key) || flow.map.resolvesByName) return undefined;
  if (facts.has(ref.label) || facts.has(ANY_CAPTURE)) return undefined;
  if (facts.has(ANY_DEFAULT) && pattern.captures.size === 0 && !route.name.startsWith("@")) return undefined;
  const byIndex = /^\d+$/.test(ref.key);
  if (byIndex && (pattern.tail !== undefined || route.name === "@before")) return undefined;
  const carried = [...facts.keys()].flatMap((label) => (label.startsWith("path:") ? label.slice(5) : []));
  const keys = [...new Set([...flow.capturesOf(step), ...carried])];
  if (keys.includes(byIndex ? String(Number(ref.key)) : ref.key)) return undefined;
  const explain = (): string => {
    const names = keys.filter((key) => !/^\d+$/.test(key));
    if (route.name === "@before") return "no pattern has matched yet. Read a segment by index, or use a Group.";
    if (byIndex) return `the path has no segment ${ref.key}. Segments count from 0.`;
    if (ref.key === "**") return 'the pattern has no tail. End it in "/**".';
    const fix =
      names.length === 1
        ? `Did you mean "path:${names[0]}"?`
        : `Add {${ref.key}} to it${names.length > 0 ? `, or read one of ${names.join(", ")}` : ""}.`;
    return `the pattern captures no "${ref.key}". ${didYouMean(ref.key, names, fix, "path:")}`;
  };
  return ["unknown-capture", () => `${reads(read)}, but ${explain()}`];
}

function unsetKey(read: Read): Fault | undefined {
  const { ref, step, facts, flow } = read;
  const { route } = step;
  const maybeSet = facts.has(ref.label) || facts.has(ANY_KEY);
  if ((maybeSet && !missedByPreflight(read)) || GIVEN_KEYS.includes(ref.key)) return undefined;
  const context = flow.map.app.context.child().view(step.scope.scope);
  if (context.has(ref.key)) return undefined;
  if (maybeSet) {
    const what = "which is not set for a CORS preflight, as that runs no other step of the route";
    return ["unset-context-key", () => `${reads(read)}, ${what}. Set it in @before or in the app's context.`];
  }
  if (flow.mayTravel.has(ref.label) && !route.plan.steps.some(({ puts }) => puts.includes(ref.key))) return undefined;
  const set = [...facts.keys()].flatMap((label) => (label.startsWith("cxt:") ? label.slice(4) : []));
  const explain = (): string => {
    const later = route.plan.steps.find(({ number, result }) => number > step.number && result === ref.key);
    if (later) return `${reads(read)}, which is set only later, by step ${later.number}. Move that step up.`;
    if (typeof flow.map.datasource(ref.key, step)?.value === "function") {
      return `${reads(read)}, which no earlier step sets. Did you mean the datasource, "${ref.key}:"?`;
    }
    const meant = nearest(ref.key, [...set, ...Object.keys(context.asObject()), ...GIVEN_KEYS]);
    if (!meant && facts.has(CALLED)) return "";
    const fix = meant
      ? `Did you mean "cxt:${meant}"?`
      : flow.map.pattern(route).captures.has(ref.key)
        ? `Did you mean "path:${ref.key}"?`
        : `Name a step's result with Does(command, "${ref.key}"), or list the key in the puts of the command that sets it.`;
    return `${reads(read)}, which no earlier step sets. ${fix}`;
  };
  return ["unset-context-key", explain];
}

/** Whether the step answers its route's preflights, and only the steps that those leave out can have set the key. */
function missedByPreflight({ ref, binding, step, flow }: Read): boolean {
  const { route } = step;
  const { map } = flow;
  if (!step.effects.preflight || binding?.default || binding?.sources.length !== 1 || !map.isHTTP(route)) return false;
  const entry = flow.entries.get(route) as Facts;
  if (entry.has(ref.label) || entry.has(ANY_KEY)) return false;
  const steps = [...map.internal("@before").flatMap(({ plan }) => plan.steps), ...route.plan.steps];
  if (steps.find(({ effects }) => effects.preflight) !== step) return false;
  const pattern = map.pattern(route);
  return !map.ranked.some((other) => takesVerb(other.pattern, "OPTIONS") && coversPath(other.pattern, pattern));
}

function reads({ binding, ref, step }: Read): string {
  return `${binding ? `"${binding.name}"` : step.commandName} reads ${ref.label}`;
}

function letters(word: string): string {
  return [...word.toLowerCase()].sort().join("");
}
