import { acceptsNothing, type Binding, fallbackOf, Invalid, isSchema, issuePath, type Step } from "../../core/index.js";
import { ERROR_ROUTE, type RouteMap } from "../route-map.js";
import { showValue } from "../show-value.js";
import { didYouMean, listed } from "../suggest.js";
import { type Finding, finding } from "./finding.js";
import { type Flow, origin } from "./flow.js";

/** The mistakes that show in a definition by itself. One in a group or an included route is reported once. */
export function* checkDefinitions({ routes, map, included }: Flow): Generator<Finding> {
  const seen = new Set<unknown>();
  const isNew = (written: unknown): boolean => !seen.has(written) && Boolean(seen.add(written));
  for (const route of routes) {
    const { steps, finals, mistakes, conditions } = route.plan;
    const invalid = (what: string): Finding => finding("invalid-definition", route, `${route.name}: ${what}`);
    for (const mistake of mistakes) if (route.mistakes.includes(mistake) || isNew(mistake)) yield invalid(mistake);
    for (const mistake of route.mistakes) seen.add(mistake);
    if (conditions.some((condition) => condition.constructor.name === "AsyncFunction" && isNew(condition))) {
      yield invalid("a When condition cannot be async. Do what waits in a step, and reroute from there.");
    }
    if (!route.alias && !route.name.startsWith("@") && map.app.registry.find(route.name) !== route) {
      yield invalid('an earlier route has this name too, so this one needs its own. Add Named("...").');
    }
    for (const step of [...steps, ...finals]) {
      // What `Offers` gives a shared step differs from route to route.
      const unbound = step.variables.some(({ bound, programOnly }) => !bound && programOnly);
      const alone = route.name.startsWith("@") && included.has(origin(route));
      if (unbound ? !alone : isNew(step.written.params)) yield* checkStep(step, map);
    }
  }
}

function* checkStep(step: Step, map: RouteMap): Generator<Finding> {
  const { command, route } = step;
  if (typeof command !== "function") {
    const fix = command === undefined ? "Check its import." : "Pass the command itself, and do not call it.";
    const what = `${step.final ? "Finally" : "Does"} takes a command, not ${showValue("", command)}`;
    yield finding("invalid-definition", route, `${step.place}: ${what}. ${fix}`);
    return;
  }
  for (const binding of step.bindings) {
    const fault = faultOf(binding, step);
    if (fault) yield finding(fault[0], route, `${step.place}: ${fault[1]}`);
  }
  const { mistake, warning, reroutes = [], starts } = step.effects;
  if (mistake) yield finding("invalid-definition", route, `${step.place}: ${mistake}`);
  if (warning) yield finding("invalid-setting", route, `${step.place}: ${warning}`);
  const namesIn = ({ app }: RouteMap): string[] =>
    app.registry.routes().flatMap((each) => [each.name, each.alias ?? []].flat());
  if (starts && map.jobs(step).length === 0) {
    const fix = didYouMean(starts.route, namesIn(map), "Register it, or correct the name.");
    yield finding(
      "unknown-route",
      route,
      `${step.place}: it starts "${starts.route}", but no route has that name. ${fix}`,
    );
  }
  for (const name of reroutes) {
    if (map.resolvesByName || (ERROR_ROUTE.test(name) && name !== "@error")) continue;
    if (map.targets(name, step).routes.length > 0) continue;
    const names = namesIn(map);
    const fix = names.includes(`GET ${name}`)
      ? `Did you mean "GET ${name}"?`
      : didYouMean(name, names, "Register it, or correct the name.");
    yield finding("unknown-route", route, `${step.place}: it reroutes to "${name}", which no route matches. ${fix}`);
  }
}

function faultOf(binding: Binding, step: Step): [Finding["code"], string] | undefined {
  const { name, sources, default: given } = binding;
  if (step.declaration && !binding.declared) {
    const names = Object.keys(step.declaration.params);
    const fix = didYouMean(name, names, `It takes ${listed(names.map((each) => `"${each}"`)) || "none"}.`);
    return ["unknown-param", `${step.commandName} has no parameter "${name}". ${fix}`];
  }
  const expected = binding.bound && sources.length === 0 && given?.value === undefined && step.effects.expects?.[name];
  if (isSchema(expected) && acceptsNothing(expected) === false && fallbackOf(binding) === undefined) {
    return [
      "invalid-value",
      `${step.commandName} needs "${name}", but the route gives it undefined. Check where that value comes from.`,
    ];
  }
  if (sources.length > 0 ? given?.value === undefined : !step.variables.includes(binding)) return undefined;
  const refusal = fallbackOf(binding);
  if (!(refusal instanceof Invalid)) return undefined;
  if (given?.value === undefined) {
    const fix = given
      ? "its constant is undefined. Check where that value comes from."
      : binding.bound
        ? `Using("${name}") gives it no value. Add From(...) or WithDefault(...).`
        : `the route does not give it. Add Using("${name}").From(...) or With({ ${name}: ... }).`;
    return ["unbound-param", `${step.commandName} needs "${name}", and ${fix}`];
  }
  const reasons = refusal.issues.slice(0, 3).map((issue) => {
    const subject = issuePath(issue) === "" ? name : `${name}.${issuePath(issue)}`;
    return `"${subject}"${/^[a-z]/.test(issue.message) ? "" : ":"} ${issue.message.replace(/\.$/, "")}`;
  });
  const what = `${sources.length > 0 ? "default" : "constant"} ${showValue(name, given.value)}`;
  return ["invalid-definition", `${step.commandName} refuses the ${what}: ${reasons.join("; ")}.`];
}
