import { type Binding, type Step, traitsOf } from "../../core/index.js";
import type { RouteMap } from "../route-map.js";
import { type Facts, isReplaced, type Taint } from "./facts.js";

/** The first client's value that can reach a parameter. */
export function taintOf(
  map: RouteMap,
  { sources, programOnly }: Binding,
  step: Step,
  facts: Facts,
  evenNarrowed = programOnly,
): Taint | undefined {
  for (const ref of sources) {
    const fromClient =
      ref.source !== "cxt" &&
      !isReplaced(ref.source, step, facts) &&
      map.datasource(ref.source, step)?.suppliedBy === "client";
    const taint: Taint | undefined = fromClient ? { ref, step } : facts.get(ref.label);
    if (taint && (evenNarrowed || !taint.narrowed)) return taint;
  }
  return undefined;
}

/** The client's value that a parameter may hold when its step passes it on. */
export function passedBy(
  map: RouteMap,
  binding: Binding,
  step: Step,
  facts: Facts,
  earlier?: Taint,
): Taint | undefined {
  const any = taintOf(map, binding, step, facts, true);
  if (isNarrowed(binding)) return any && { ...any, narrowed: true };
  return taintOf(map, binding, step, facts) ?? earlier ?? any;
}

/** The first client's value that a step's result holds. */
export function carriedBy(map: RouteMap, step: Step, facts: Facts): Taint | undefined {
  for (const name of step.effects.carries ?? []) {
    const binding = step.bindings.find((each) => each.name === name);
    if (binding && isNarrowed(binding)) continue;
    const given = binding && taintOf(map, binding, step, facts);
    const taint = given ?? (binding?.default ? undefined : facts.get(`cxt:${name}`));
    if (taint && !taint.narrowed) return taint;
  }
  return undefined;
}

function isNarrowed({ schema, declared }: Binding): boolean {
  return [schema, declared].some((each) => each && traitsOf(each).narrows);
}
