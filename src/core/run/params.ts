import type { Context } from "../context/context.js";
import { type Datasource, type SourceDescription, sourceOf } from "../context/datasource.js";
import { FatalError } from "../context/interrupts.js";
import { defaultLimits } from "../context/limits.js";
import type { SourceRef } from "../context/source-ref.js";
import type { Step } from "../plan/step.js";
import { applyDeclared, type Binding } from "../registry/binding.js";
import type { AnyCommand, Params } from "../registry/declaration.js";
import { BadValue, keep, parameterError, type Refusal } from "../registry/refusal.js";
import { andThen, isThenable } from "../runtime/async.js";
import { NO_VALUE, Reading, type Sent } from "../schemas/reading.js";
import { Invalid, isBlank, traitsOf } from "../schemas/schema.js";
import { rememberFields, TYPED } from "../schemas/validate.js";

/** A source's promise, and what `read` makes of its value. Unlike a chained promise, it costs no further tick. */
class Awaiting {
  constructor(
    readonly pending: PromiseLike<unknown>,
    readonly resume: (value: unknown) => unknown,
  ) {}
}

/** Reads, converts and checks a step's parameters, and calls `use` with them. It waits only where a source or a schema does. */
export function withParams(step: Step, cxt: Context, use: AnyCommand): unknown {
  // On Node 20, adding keys to a spread's copy is many times slower than adding them to this one.
  const params: Params = Object.assign({}, step.constants);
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
    if (needsReading(binding, ref, source)) return readAsSent(binding, cxt, index, source, value, sawNull);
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
  return new Awaiting(pending, (value) => {
    if (needsReading(binding, ref, source)) return readAsSent(binding, cxt, index, source, value, sawNull);
    if (counts(binding, value)) return accept(binding, ref, source, value, cxt);
    return read(binding, cxt, index + 1, sawNull || value === null);
  });
}

function counts(binding: Binding, value: unknown): boolean {
  return value !== undefined && value !== null && !(binding.blankIsNone && isBlank(value));
}

function accept(binding: Binding, ref: SourceRef, source: Datasource, value: unknown, cxt: Context): unknown {
  if (binding.guarded) keepClientOut(binding, ref, source, cxt);
  const unchecked = !binding.narrow && !binding.convert && source.unchecked;
  return blame(unchecked ? unchecked.call(source, value, ref.key) : convert(binding, value), ref);
}

/** Whether the schema may want something other than the one value that the source gives. */
function needsReading({ reader }: Binding, ref: SourceRef, source: Datasource): boolean {
  return (reader !== undefined || ref.key === "") && Boolean(source.about?.fields ?? source.about?.text);
}

/** As `read` from this source on, by the rule in `Reading`. */
function readAsSent(
  binding: Binding,
  cxt: Context,
  index: number,
  source: Datasource,
  value: unknown,
  nullBefore: boolean,
): unknown {
  const { reader } = binding;
  const ref = binding.sources[index] as SourceRef;
  const sent = sentBy(source.about as SourceDescription, cxt);
  const given = counts(binding, value) ? value : undefined;
  const finish = (result: unknown): unknown => {
    if (result === NO_VALUE) return read(binding, cxt, index + 1, nullBefore || value === null);
    // A reading can find a value under `key[]` where the source gave none.
    if (binding.guarded) keepClientOut(binding, ref, source, cxt);
    return blame(binding.narrow ? applyDeclared(binding, result) : result, ref);
  };
  if (!reader || (reader.pure && ref.key === "")) {
    rememberFields(given, sent);
    return given === undefined ? finish(NO_VALUE) : accept(binding, ref, source, given, cxt);
  }
  if (binding.guarded && given !== undefined) keepClientOut(binding, ref, source, cxt);
  const result = new Reading(reader, sent, ref.key, given).run();
  return isThenable(result) ? new Awaiting(result, finish) : finish(result);
}

function sentBy(about: SourceDescription, cxt: Context): Sent {
  const fields = about.fields?.(cxt);
  if (!fields && !about.text) return TYPED;
  const { depth, fields: containers } = cxt.lifetime?.limits ?? defaultLimits;
  return { text: true, fields, depth, containers, blankIsNone: about.blankIsNone, lastWins: about.lastWins };
}

function keepClientOut({ name, programOnly }: Binding, ref: SourceRef, source: Datasource, cxt: Context): void {
  const origin = ref.source === "cxt" ? cxt.originOf(ref.key) : undefined;
  const passed = programOnly || origin?.guarded ? origin : undefined;
  if ((passed ?? source).suppliedBy !== "client") return;
  const fix = programOnly ? "Only the program may supply it." : "Narrow it with a schema.";
  throw new FatalError(`"${name}" must not come straight from ${(passed ?? ref).label}. ${fix}`);
}

function blame(value: unknown, ref: SourceRef): unknown {
  if (typeof value !== "object") return value;
  return value instanceof Invalid ? new BadValue(value, ref) : isThenable(value) ? blameLater(value, ref) : value;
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
