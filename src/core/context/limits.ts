/** Bounds on one request. A route's win over its group's, and those over the server's. */
export interface Limits {
  /** Bytes of a JSON, form, text or raw body after decompression, and of all text fields of a multipart body. */
  bodyBytes?: number;
  /** Bytes of a multipart body, or of one read as `body:stream`. */
  uploadBytes?: number;
  /** Files in a multipart body. */
  files?: number;
  /** Fields in a query or a form. */
  fields?: number;
  /** Nesting of a JSON body. */
  depth?: number;
  /** Reroutes in one request. */
  reroutes?: number;
  /** Time for a route's steps. */
  timeoutSeconds?: number;
}

export const defaultLimits: Readonly<Required<Limits>> = {
  bodyBytes: 2 ** 20,
  uploadBytes: 100 * 2 ** 20,
  files: 100,
  fields: 10_000,
  depth: 256,
  reroutes: 32,
  timeoutSeconds: Number.POSITIVE_INFINITY,
};

/** What is wrong with limits that no compiler checked. A misspelled limit would otherwise bound nothing. */
export function limitMistakes(limits: Limits): string[] {
  return Object.entries(limits).flatMap(([name, value]) => {
    if (!Object.hasOwn(defaultLimits, name)) {
      return `there is no limit "${name}". The limits are ${Object.keys(defaultLimits).join(", ")}.`;
    }
    const sound = value === undefined || (typeof value === "number" && value >= 0);
    return sound ? [] : `the limit "${name}" must be a number, 0 or more.`;
  });
}

/** `base` with the limits that `over` sets. */
export function withLimits<T extends Limits>(base: T, over: Limits): T {
  const merged = { ...base };
  for (const name in over) merged[name as keyof Limits] = over[name as keyof Limits] ?? base[name as keyof Limits];
  return merged;
}

/** Both sets of limits at once: where each sets one, the lower. */
export function lowerLimits(first: Limits, second: Limits): Limits {
  const merged = withLimits(first, second);
  for (const name of Object.keys(merged) as (keyof Limits)[]) {
    if (first[name] !== undefined) merged[name] = Math.min(first[name], merged[name] as number);
  }
  return merged;
}
