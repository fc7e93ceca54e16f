import { isRegExp } from "node:util/types";

export type OriginList = string | RegExp | readonly (string | RegExp)[];

/** A list of origins, ready to be asked. */
export interface Allowed {
  /** The list has `"*"`. */
  readonly everyone: boolean;
  /** It has `"*"`, or a pattern that matches any host. */
  readonly admitsStrangers: boolean;
  readonly patterns: readonly RegExp[];
  has(origin: string): boolean;
}

/** A program has few lists, unless a source makes a new one for each request. */
const MOST_REMEMBERED = 100;
/** A host name has at most 253 characters. The bound keeps a client from feeding a slow pattern a long text. */
const LONGEST_ORIGIN = 300;
const lists = new Map<unknown, Allowed>();

/** Undefined if this is no list of origins, or if one of them could never match. */
export function allowedBy(origins: unknown): Allowed | undefined {
  const known = lists.get(origins);
  if (known) return known;
  const given: unknown[] = typeof origins === "string" ? (origins.match(/[^\s,]+/g) ?? []) : [origins].flat();
  const exact = new Set(given.filter((each) => !isRegExp(each)).map(spell));
  if (exact.has(undefined)) return undefined;
  const patterns = given.filter(isRegExp);
  // Anchored, or /example\.com/ would let in https://example.com.other.test. The flags g and y would carry state.
  const whole = patterns.map(({ source, flags }) => new RegExp(`^(?:${source})$`, flags.replace(/[gy]/g, "")));
  const matches = (origin: string): boolean =>
    origin !== "null" && origin.length <= LONGEST_ORIGIN && whole.some((pattern) => pattern.test(origin));
  const everyone = exact.has("*");
  const admitsStrangers = everyone || matches("https://stranger.invalid");
  const allowed = {
    everyone,
    admitsStrangers,
    patterns,
    has: (origin: string) => exact.has(origin) || matches(origin),
  };
  if (lists.size >= MOST_REMEMBERED) lists.clear();
  lists.set(origins, allowed);
  return allowed;
}

/** For `effects.warning`: a pattern written for a part of the origin, as the cors package would take it. */
export function patternWarning(allowed: Allowed | undefined): string | undefined {
  const partial = allowed?.patterns.find(
    ({ source }) => !source.includes(":") && /^\^?(\\\.|\w+\\\.|\w+\$?$)/.test(source),
  );
  return (
    partial && `${partial} must match a whole origin, with its scheme, as /https:\\/\\/[\\w-]+\\.example\\.com/ does.`
  );
}

/** An origin as browsers spell it. */
function spell(origin: unknown): string | undefined {
  if (origin === "*") return origin;
  if (typeof origin !== "string" || !/^[\w+.-]+:\/\/[^/*?#@]+\/?$/.test(origin) || !URL.canParse(origin)) return;
  // Not URL's own `origin`, which is "null" for the schemes of apps and extensions, such as capacitor://localhost.
  const { protocol, host } = new URL(origin);
  return `${protocol}//${host}`;
}
