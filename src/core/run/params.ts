import type { Context } from "../context/context.js";
import { type Datasource, sourceOf } from "../context/datasource.js";
import { FatalError } from "../context/interrupts.js";
import type { SourceRef } from "../context/source-ref.js";
import type { Step } from "../plan/step.js";
import { applyDeclared, type Binding } from "../registry/binding.js";
import type { AnyCommand, Params } from "../registry/declaration.js";
import { BadValue, keep, parameterError, type Refusal } from "../registry/refusal.js";
import { andThen, isThenable } from "../runtime/async.js";
import { Invalid, isBlank, traitsOf } from "../schemas/schema.js";

/** A source's promise, and what `read` makes of its value. Unlike a chained promise, it costs no further tick. */
class Awaiting {
  constructor(
    readonly pending: PromiseLike<unknown>,
    readonly resume: (value: unknown) => unknown,
  ) {}
}

/** Reads, converts and checks a step's parameters, and calls `use` with them. It waits only where a source or a schema does. */
export function withParams(step: Step, cxt: Context, use: AnyCommand): unknown {
  const params = { ...step.constants };
  if (step.copied) for (const [name, copy] of step.copied) params[name] = copy();
  return fill(step, cxt, use, params, 0, undefined);
}

function fill(step: Step, cxt: Context, use: AnyCommand, params: Params, first: number, earlier?: Refusal[]): unknown {
  const { variables } = step;
  let refusals = earlier;
  for (let index = first; index < variables.length; index++) {
    const binding = variables[index] as Binding;
    const value = read(binding, cxt, 0);
    if (value instanceof Awaiting || isThenable(value))
      return fillAfter(value, step, cxt, use, params, index, refusals);
    refusals = keep(params, binding, value, refusals);
  }
  if (refusals) throw parameterError(step.commandName, refusals, cxt);
  return use(cxt, params);
}

/** Apart from `fill`, whose variables would otherwise be copied to the heap for these closures on every call. */
function fillAfter(waited: unknown, ...[step, cxt, use, params, index, refusals]: Parameters<typeof fill>): unknown {
  const goOn = (value: unknown): unknown => {
    if (value instanceof Awaiting) return andThen(value.pending, (arrived) => goOn(value.resume(arrived)));
    if (isThenable(value)) return andThen(value, goOn);
    return fill(step, cxt, use, params, index + 1, keep(params, step.variables[index] as Binding, value, refusals));
  };
  return goOn(waited);
}

/** The value from the first source that has one, starting at `start`; else the default. */
function read(binding: Binding, cxt: Context, start: number, nullBefore = false): unknown {
  const { sources } = binding;
  let sawNull = nullBefore;
  for (let index = start; index < sources.length; index++) {
    const ref = sources[index] as SourceRef;
    const source = sourceOf(ref, cxt);
    if (typeof source?.value !== "function") continue;
    const value = source.value(ref.key, cxt);
    if (isThenable(value)) return readLater(binding, cxt, index, source, value, sawNull);
    if (counts(binding, value)) return accept(binding, ref, source, value, cxt);
    if (value === null) sawNull = true;
  }
  // A default is the program's own value for the parameter, so the route's schema does not apply to it.
  if (binding.default) return applyDeclared(binding, binding.copyDefault?.() ?? binding.default.value);
  return sawNull ? nullOrNothing(binding) : convert(binding, undefined);
}

/** `null` is no value, but a library's schema can ask for it, as for a PATCH in which it clears a field. */
function nullOrNothing(binding: Binding): unknown {
  const foreign = [binding.schema, binding.declared].some((schema) => schema && !traitsOf(schema).pure);
  if (!foreign) return convert(binding, undefined);
  // A schema that coerces makes something else of it, such as 0.
  return andThen(convert(binding, null), (value) => (value === null ? null : convert(binding, undefined)));
}

function readLater(
  binding: Binding,
  cxt: Context,
  index: number,
  source: Datasource,
  pending: PromiseLike<unknown>,
  sawNull: boolean,
): Awaiting {
  const ref = binding.sources[index] as SourceRef;
  return new Awaiting(pending, (value) =>
    counts(binding, value)
      ? accept(binding, ref, source, value, cxt)
      : read(binding, cxt, index + 1, sawNull || value === null),
  );
}

function counts(binding: Binding, value: unknown): boolean {
  return value !== undefined && value !== null && !(binding.blankIsNone && isBlank(value));
}

function accept(binding: Binding, ref: SourceRef, source: Datasource, value: unknown, cxt: Context): unknown {
  if (binding.guarded) keepClientOut(binding, ref, source, cxt);
  const unchecked = !binding.narrow && !binding.convert && source.unchecked;
  const converted = unchecked ? unchecked.call(source, value, ref.key) : convert(binding, value);
  return isThenable(converted) ? blameLater(converted, ref) : blame(converted, ref);
}

function keepClientOut({ name, programOnly }: Binding, ref: SourceRef, source: Datasource, cxt: Context): void {
  const passed = programOnly && ref.source === "cxt" ? cxt.originOf(ref.key) : undefined;
  if ((passed ?? source).suppliedBy !== "client") return;
  const fix = programOnly ? "Only the program may supply it." : "Narrow it with a schema.";
  throw new FatalError(`"${name}" must not come straight from ${(passed ?? ref).label}. ${fix}`);
}

function blame(value: unknown, ref: SourceRef): unknown {
  return value instanceof Invalid ? new BadValue(value, ref) : value;
}

function blameLater(pending: PromiseLike<unknown>, ref: SourceRef): unknown {
  return andThen(pending, (value) => blame(value, ref));
}

/** Applies the route's schema, then the command's. */
function convert(binding: Binding, value: unknown): unknown {
  const narrowed = binding.narrow ? binding.narrow(value) : value;
  return isThenable(narrowed)
    ? andThen(narrowed, applyDeclared.bind(undefined, binding))
    : applyDeclared(binding, narrowed);
}
