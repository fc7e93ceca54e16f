import { storeMistake } from "../../datasources/stores/ask.js";
import type { Store } from "../../datasources/stores/store.js";
import {
  type Context,
  type Effects,
  FatalError,
  guard,
  optional,
  type Preparing,
  trusted,
} from "../../src/core/index.js";
import { millisecondsWarning } from "./milliseconds.js";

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

/** The effects of a step that keeps something in a store for some `seconds`. */
export function usesStore({ store, seconds }: { store?: Store | string; seconds?: number }): Effects {
  return {
    reads: typeof store === "string" ? [`datasource:${store}`] : [],
    warning: seconds === undefined ? undefined : (secondsMistake(seconds) ?? millisecondsWarning("seconds", seconds)),
  };
}

/** A `prepare` that warns of a datasource that is no store. */
export function checkStore({ store }: { store?: Store | string }, cxt: Context, { warn }: Preparing): void {
  const mistake = store && storeMistake(cxt, store);
  if (mistake) warn(mistake);
}

export const key = guard<string | number>(
  "text or a number",
  (value) => typeof value === "string" || typeof value === "number",
  { type: "string" },
);

/** A store would refuse such a time, and that would read as an outage. */
function secondsMistake(seconds: number): string | undefined {
  return seconds <= 0 || seconds > 1e12 ? `"seconds" must be above 0 and up to 1e12, not ${seconds}.` : undefined;
}

export function checkSeconds(seconds: number): void {
  const mistake = secondsMistake(seconds);
  if (mistake) throw new FatalError(mistake);
}
