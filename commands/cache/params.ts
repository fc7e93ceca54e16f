import type { Store } from "../../datasources/stores/store.js";
import { type Effects, FatalError, guard, optional, trusted } from "../../src/core/index.js";

/** A store, or the name of a datasource that is one. */
export const store = optional(
  trusted(
    guard<Store | string>(
      "a store or the name of one",
      (value) => typeof value === "string" || typeof (value as Store | null)?.increment === "function",
    ),
  ),
  "store",
);

export function usesStore({ store }: { store?: Store | string }): Effects {
  return { reads: typeof store === "string" ? [`datasource:${store}`] : [] };
}

export const key = guard<string | number>(
  "text or a number",
  (value) => typeof value === "string" || typeof value === "number",
  { type: "string" },
);

/** A store would refuse such a time, and that would read as an outage. */
export function checkSeconds(seconds: number): void {
  if (seconds <= 0 || seconds > 1e12) throw new FatalError(`"seconds" must be above 0 and up to 1e12, not ${seconds}.`);
}
