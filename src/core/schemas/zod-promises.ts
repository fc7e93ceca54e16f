// Zod's `~standard.validate` tries a schema synchronously, and abandons the promise of an async refinement or transform
// before it starts again. It also abandons the second of two refinements that both reject. Either rejection is
// unhandled, which ends the process. `safeParseAsync` avoids only the first, and would make every schema asynchronous.

import { isThenable } from "../runtime/async.js";

type Members = Record<string, unknown>;

/** A schema or a check: Zod 4 keeps its parts in `_zod`, and Zod 3 in `_def`. */
interface ZodPart {
  _zod?: Members & { def: Members };
  _def?: Members;
}

/** A lazy schema can make new ones without end. */
const MOST_PARTS = 10_000;
const wrappers = new WeakSet<object>();

/**
 * Marks the promises made inside a Zod schema as handled. One that Zod awaits still rejects the validation. False if a
 * lazy part of the schema cannot be made yet.
 */
export function handleAbandonedPromises(schema: object): boolean {
  let parts: ZodPart[];
  try {
    parts = partsOf(schema);
  } catch {
    return false;
  }
  const hasEffects = parts.some(({ _zod, _def }) => !_zod && _def?.effect);
  for (const part of parts) {
    const { _zod: internals, _def: definition } = part;
    if (internals) {
      if (internals.def.check === "custom") wrap(internals, "check");
      if (internals.def.transform) wrap(internals, "run");
    } else if (hasEffects) {
      wrap(part as Members, "_parse");
      for (const name of ["refinement", "transform"]) wrap((definition?.effect ?? {}) as Members, name);
    }
  }
  return true;
}

function partsOf(schema: object): ZodPart[] {
  const parts = new Set<ZodPart>([schema]);
  for (const { _zod, _def } of parts) {
    if (parts.size > MOST_PARTS) break;
    const definition = _zod?.def ?? _def ?? {};
    for (const name of Object.keys(definition)) {
      for (const inner of innerOf(definition, name, _zod)) if (isPart(inner)) parts.add(inner);
    }
  }
  return [...parts];
}

function innerOf(definition: Members, name: string, internals: Members | undefined): unknown[] {
  // This getter runs the program's own function.
  if (name === "defaultValue") return [];
  const value = definition[name];
  if (name === "getter") return [internals?.innerType ?? (value as () => unknown)()];
  if (name === "shape") return Object.values(typeof value === "function" ? value() : value);
  return Array.isArray(value) ? value : [value];
}

function isPart(value: unknown): value is ZodPart {
  return typeof value === "object" && value !== null && ("_zod" in value || "_def" in value);
}

function wrap(owner: Members, name: string): void {
  const original = owner[name];
  if (typeof original !== "function" || wrappers.has(original)) return;
  function handled(this: unknown, input: unknown, context?: { async?: boolean }): unknown {
    const result = (original as (...args: unknown[]) => unknown).call(this, input, context);
    if (!isThenable(result)) return result;
    result.then(undefined, () => {});
    // The synchronous try is given up, and whatever Zod chains to its promise must not reject either.
    return context?.async === false ? new Promise(() => {}) : result;
  }
  wrappers.add(handled);
  owner[name] = handled;
}
