import { takesVerb } from "../../routing/route-index.js";
import { nearest, slipFor } from "../suggest.js";
import { ANY_KEY, CALLED, type Facts, FOREGROUND, keysIn, mayHaveAnyKey, USER } from "./facts.js";
import { coversPath } from "./reachability.js";
import { type Fault, type Read, reads } from "./read.js";

const GIVEN_KEYS = [
  ...["route.Name", "route.Description", "route.RequestName", "command.Name", "error"],
  ...["http.Request", "http.ResponseWriter", "server.Address", "terminal.Output"],
];

/** The fault of a `cxt:` key that nothing sets. */
export function unsetKey(read: Read): Fault | undefined {
  const { ref, step, facts, flow } = read;
  const { route } = step;
  const missed = missedByPreflight(read);
  if ((facts.has(ref.label) && !missed) || GIVEN_KEYS.includes(ref.key)) return undefined;
  const context = flow.map.app.context.child().view(step.scope.scope);
  if (context.has(ref.key)) return undefined;
  if (missed && (facts.has(ref.label) || mayHaveAnyKey(facts))) {
    const what = "which is not set for a CORS preflight, as that runs no other step of the route";
    return ["unset-context-key", () => `${reads(read)}, ${what}. Set it in @before or in the app's context.`];
  }
  if (flow.mayTravel.has(ref.label) && !route.plan.steps.some(({ puts }) => puts.includes(ref.key))) return undefined;
  const known = (): string[] => [...keysIn(facts, "cxt"), ...Object.keys(context.asObject()), ...GIVEN_KEYS];
  const unset = (fix: string): string => `${reads(read)}, which no earlier step sets. ${fix}`;
  if (mayHaveAnyKey(facts)) {
    const meant = slipFor(ref.key, known());
    return meant === undefined ? undefined : ["unset-context-key", () => unset(`Did you mean "cxt:${meant}"?`)];
  }
  const explain = (): string => {
    const later = route.plan.steps.find(({ number, puts }) => number > step.number && puts.includes(ref.key));
    if (later) return `${reads(read)}, which is set only later, by step ${later.number}. Move that step up.`;
    const [name = "", key = ""] = ref.key.split(/\.(.*)/s);
    if (typeof flow.map.datasource(name, step)?.value === "function") {
      return unset(`Did you mean the datasource, "${name}:${key}"?`);
    }
    if (key !== "" && known().includes(name))
      return unset(`A context key is no path: add a step that takes "cxt:${name}" and returns its "${key}".`);
    const meant = nearest(ref.key, known());
    if (meant) return unset(`Did you mean "cxt:${meant}"?`);
    if (facts.has(CALLED)) return "";
    if (!facts.has(FOREGROUND)) return unset("A job has only the values that its Background step is given.");
    return unset(
      flow.map.pattern(route).captures.has(ref.key)
        ? `Did you mean "path:${ref.key}"?`
        : `Name a step's result with Does(command, "${ref.key}"), or list the key in the puts of the command that sets it.`,
    );
  };
  return ["unset-context-key", explain];
}

/** The fault of a step that reads the request, in a route that runs only as a job. */
export function readsRequestInJob(read: Read): Fault | undefined {
  const { ref, binding, step, facts, flow } = read;
  const { suppliedBy, about } = flow.map.datasource(ref.source, step) ?? {};
  if (
    facts.has(FOREGROUND) ||
    suppliedBy !== "client" ||
    !about?.in ||
    binding?.sources.length !== 1 ||
    binding.default
  )
    return undefined;
  const fix = `Give it to the Background step, and read "cxt:${binding.name}" here.`;
  return ["suspect-source", () => `${reads(read)}, but a job has no request. ${fix}`];
}

/** The fault of a step that needs the signed-in user, where no step can have given one. */
export function missingUser({ step, facts, flow }: Read): Fault | undefined {
  if ([USER.label, ANY_KEY, CALLED].some((label) => facts.has(label))) return undefined;
  if (flow.map.app.context.child().view(step.scope.scope).has(USER.key)) return undefined;
  const explain = (): string => {
    const later = step.route.plan.steps.find(({ number, effects }) => number > step.number && effects.user === "gives");
    const fix = later
      ? `Move step ${later.number} (${later.name}) before it.`
      : 'Add an authentication step before it, or list "user" in the puts of the command that sets it.';
    return `${step.commandName} reads the signed-in user, but no earlier step authenticates one. ${fix}`;
  };
  return ["missing-user", explain];
}

/** Whether the step answers its route's preflights, and only the steps that those leave out can have set the key. */
function missedByPreflight({ ref, binding, step, flow }: Read): boolean {
  const { route } = step;
  const { map } = flow;
  if (!step.effects.preflight || binding?.default || binding?.sources.length !== 1 || !map.isHTTP(route)) return false;
  const entry = flow.entries.get(route) as Facts;
  if (entry.has(ref.label) || mayHaveAnyKey(entry)) return false;
  const steps = [...map.internal("@before").flatMap(({ plan }) => plan.steps), ...route.plan.steps];
  if (steps.find(({ effects }) => effects.preflight) !== step) return false;
  const pattern = map.pattern(route);
  return !map.ranked.some((other) => takesVerb(other.pattern, "OPTIONS") && coversPath(other.pattern, pattern));
}
