import { types } from "node:util";

/** The `code` of the error for an integer that SQLite cannot hold. */
export const OUT_OF_RANGE = "SQLITE_INTEGER_RANGE";

/** libsql ends the process on a type that it does not know, and binds every number as a float: 1 would be "1.0". */
export function toSqlite(value: unknown): unknown {
  switch (typeof value) {
    case "number":
      return Number.isSafeInteger(value) ? BigInt(value) : value;
    case "string":
      if (value.includes("\0")) throw new TypeError("A text for SQLite cannot hold NUL.");
      return value;
    case "boolean":
      return BigInt(value);
    case "bigint":
      if (BigInt.asIntN(64, value) === value) return value;
      throw Object.assign(new RangeError("An integer for SQLite must fit in 64 bits."), { code: OUT_OF_RANGE });
  }
  if (value === undefined || value === null) return null;
  if (types.isDate(value)) return value.toISOString();
  if (types.isUint8Array(value)) return value;
  throw new TypeError("SQLite takes text, numbers, booleans, dates, bytes and null. Give other values as JSON text.");
}

/** Integers are read as `BigInt`, and become numbers wherever that is exact. */
export function fromSqlite(value: unknown): unknown {
  if (typeof value === "bigint") {
    const number = Number(value);
    return Number.isSafeInteger(number) ? number : value;
  }
  return typeof value === "object" && types.isArrayBuffer(value) ? Buffer.from(value) : value;
}
