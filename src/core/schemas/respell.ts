import type { Kind } from "./expected.js";
import type { Field } from "./field-tree.js";
import { exactNumber } from "./integers.js";
import { type AnySchema, Invalid, traitsOf } from "./schema.js";
import { bigint, boolean, date, number } from "./schemas.js";

/** The built-in schemas own the spellings, so `z.number()` takes the same texts as `number`. */
const SCALARS: [Kind, AnySchema][] = [
  ["number", number],
  ["bigint", bigint],
  ["boolean", boolean],
  ["date", date],
];

/** What a field spells as one of these kinds, or undefined if it spells none of them. */
export function respell(value: unknown, field: Field | undefined, kinds: ReadonlySet<Kind>): unknown {
  const wantsList = kinds.has("list") && !Array.isArray(value);
  const wantsObject = kinds.has("object") && field?.members !== undefined && typeof value !== "object";
  if (wantsList && field && (field.values.length > 1 || field.members)) {
    const list = field.toList();
    if (Array.isArray(list) || (list !== undefined && typeof value !== "object")) return list;
  }
  if (wantsObject) return field.toObject();
  if (typeof value === "string") {
    for (const [kind, schema] of SCALARS) {
      const spelled = kinds.has(kind) ? traitsOf(schema).convert(value) : undefined;
      if (spelled !== undefined && !(spelled instanceof Invalid)) return spelled;
    }
  }
  if (!wantsList || field?.members) return undefined;
  return field ? field.toList() : value === undefined ? undefined : [value];
}

/** JSON has one type of number, so whether one arrives as a `BigInt` depends on its size. A schema's type does not. */
export function retypeInteger(value: unknown, kinds: ReadonlySet<Kind>): unknown {
  if (typeof value === "bigint") return kinds.has("number") ? exactNumber(value) : undefined;
  const exact = kinds.has("bigint") ? traitsOf(bigint).convert(value) : undefined;
  return exact instanceof Invalid ? undefined : exact;
}

/** The value of a ticked checkbox, which comes beside that of a hidden field of the same name. */
export function tickedValue(field: Field | undefined): unknown {
  return field?.values.find((value) => traitsOf(boolean).convert(value) === true);
}
