/**
 * The JSON text of a value, as every built-in reply writes it. It is `JSON.stringify`, except that `undefined` gives
 * `null` and a `BigInt` gives its digits in a string, which no client's parser can round.
 *
 * @example
 * stringifyJSON({ id: 9007199254740993n }); // {"id":"9007199254740993"}
 */
export function stringifyJSON(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent) ?? "null";
  } catch (error) {
    // A replacer makes every value several times slower, so it is used only once the plain way has failed.
    if ((error as Error | undefined)?.name !== "TypeError") throw error;
    return JSON.stringify(value, bigIntAsDigits, indent);
  }
}

function bigIntAsDigits(_key: string, value: unknown): unknown {
  return typeof value === "bigint" ? `${value}` : value;
}
