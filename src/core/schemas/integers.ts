/** The lists and objects that hold a `BigInt` at any depth, so that no other value has to be searched for one. */
const holders = new WeakSet<object>();

/** Notes that a parser put a `BigInt` into this list or object, or into one inside it. */
export function markHolder(container: object): void {
  holders.add(container);
}

export function holdsBigInt(value: unknown): boolean {
  return typeof value === "bigint" || (typeof value === "object" && value !== null && holders.has(value));
}

/** Reading and printing a `BigInt` take more than linear time, so a client may not choose its length freely. */
export const MOST_DIGITS = 1000;

export const ROUNDED = "is too large to be exact as a number";

/** An integer as a number, unless that would lose digits. */
export function exactNumber(integer: bigint): number | undefined {
  const near = Number(integer);
  if (!Number.isFinite(near)) return undefined;
  if (BigInt(near) === integer) return near;
  // Past 64 bits it is no id, but a float that was written out with zeros, such as 6.02e23.
  const digits = (spelling: string): string => spelling.replace(/\.|0*(e.*)?$/g, "");
  return Math.abs(near) > 2 ** 64 && digits(near.toExponential()) === digits(String(integer)) ? near : undefined;
}

/** The path to a `BigInt` of `input` that is a rounded number in `output`, as a schema that coerces makes it. */
export function findRounded(input: unknown, output: unknown): string[] | undefined {
  if (typeof input === "bigint") return output === Number(input) && exactNumber(input) === undefined ? [] : undefined;
  if (!holdsBigInt(input) || typeof output !== "object" || output === null) return undefined;
  for (const [key, member] of Object.entries(input as object)) {
    const path = findRounded(member, (output as Record<string, unknown>)[key]);
    if (path) return [key, ...path];
  }
  return undefined;
}
