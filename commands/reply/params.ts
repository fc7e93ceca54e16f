import { guard, int, optional, trusted } from "../../src/core/index.js";
import type { HeaderInput } from "../../src/http/header-list.js";
import type { Writer } from "../../src/http/reply.js";

// The parameters that every command that sets a reply spells the same way.

/** By default the status that an earlier step or an error set, else 200. */
export const responseCode = optional(int);

export const headers = optional(
  trusted(
    guard<Readonly<Record<string, HeaderInput | undefined>>>(
      "an object of header names and values",
      (value) => typeof value === "object" && value !== null && !Array.isArray(value),
      { type: "object" },
    ),
  ),
);

/** A stream to write to in place of the exchange's reply. */
export const writer = optional(
  guard<Writer>("a writable stream", (value) => typeof (value as Writer | null)?.write === "function"),
);
