import { types } from "node:util";
import type { AnySchema } from "../../src/core/index.js";

/** What both databases can bind. Unlike the built-in schemas, it tells `null` from no value. */
export const boundValue: AnySchema = {
  "~standard": {
    version: 1,
    vendor: "cookoo-ts",
    validate(value) {
      const message = refusalOf(value);
      return message ? { issues: [{ message }] } : { value };
    },
  },
};

function refusalOf(value: unknown): string | undefined {
  switch (typeof value) {
    case "undefined":
      return "is required";
    case "string":
      return value.includes("\0") ? "must not hold a NUL character" : undefined;
    case "number":
      if (Number.isNaN(value)) return "must be a number";
      return mayBeRounded(value) ? "is too large to be exact as a number; send it as a string" : undefined;
    case "bigint":
    case "boolean":
      return undefined;
  }
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? "must be a valid date" : undefined;
  return value === null || types.isUint8Array(value) ? undefined : "must be text, a number or a boolean";
}

/** A number in this range may be a 64-bit id that has lost digits. A larger one, such as 6.02e23, is a float. */
function mayBeRounded(value: number): boolean {
  const size = Math.abs(value);
  return size > Number.MAX_SAFE_INTEGER && size <= 2 ** 64;
}
