import { intern } from "../core/index.js";

/** A piece of one segment of a pattern. A class is `?` or `[a-z]`, as the source of a regular expression. */
export type Part =
  | { kind: "literal"; text: string }
  | { kind: "class"; source: string }
  | { kind: "star" }
  | { kind: "capture"; name: string; constraint?: string };

type Matcher = (text: string) => string[] | undefined;

/** One segment of a pattern, or its verb. */
export class Segment {
  /** Its text, if it matches only that. */
  readonly literal: string | undefined;
  /** The literal text that every match starts with. */
  readonly prefix: string;
  /** The names of its captures, in order. */
  readonly names: readonly string[];
  /** Whether it is one capture with no constraint, and so matches all but the empty string. */
  readonly plain: boolean;
  /** The same for two segments that match the same texts, whatever their captures are called. */
  readonly shape: string;
  /** Gives the captured values in order, or undefined when the text does not match. */
  readonly match: Matcher;

  constructor(readonly parts: readonly Part[]) {
    const [first] = parts;
    this.prefix = first?.kind === "literal" ? intern(first.text) : "";
    this.literal = parts.every((part) => part.kind === "literal") ? this.prefix : undefined;
    this.names = parts.flatMap((part) => (part.kind === "capture" ? intern(part.name) : []));
    this.plain = parts.length === 1 && first?.kind === "capture" && first.constraint === undefined;
    this.shape = parts.map((part) => `${part.kind} ${regExpOf(part)}`).join("\0");
    if (this.literal !== undefined) this.match = (text) => (text === this.literal ? [] : undefined);
    else if (this.plain) this.match = (text) => (text === "" ? undefined : [text]);
    else this.match = parts.some(isConstrained) ? constrainedMatcher(parts) : globMatcher(parts);
  }
}

function isConstrained(part: Part): boolean {
  return part.kind === "capture" && part.constraint !== undefined;
}

function isOpen(part: Part): boolean {
  return part.kind === "star" || (part.kind === "capture" && !isConstrained(part));
}

/** A part as the source of a regular expression. */
export function regExpOf(part: Part): string {
  if (part.kind === "literal") return part.text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  if (part.kind === "class") return part.source;
  return part.kind === "star" ? "[^]*" : (part.constraint ?? "[^]+");
}

/**
 * Matches in time linear in the text. Between two open parts (a star or a capture) lies a run of fixed length, and
 * placing each run as far right as it goes never rules out a match, so nothing is ever tried twice. It also gives
 * the earlier capture the most: `{name}.{ext}` reads `a.tar.gz` as `a.tar` and `gz`.
 */
function globMatcher(parts: readonly Part[]): Matcher {
  const open = parts.filter(isOpen);
  const sources = [""];
  for (const part of parts) {
    if (isOpen(part)) sources.push("");
    else sources[sources.length - 1] += regExpOf(part);
  }
  // The first run is matched forwards from the start; the others backwards from where they end.
  const head = new RegExp(sources[0] as string, "uy");
  const runs = sources.slice(1).map((source) => new RegExp(`(?<=(${source}))`, "uy"));

  return (text) => {
    head.lastIndex = 0;
    if (!head.test(text)) return undefined;
    const floor = head.lastIndex;
    if (open.length === 0) return floor === text.length ? [] : undefined;
    const starts: number[] = [];
    const ends: number[] = [];
    let end = text.length;
    for (let index = runs.length - 1; index >= 0; index--) {
      const run = runs[index] as RegExp;
      let found: string | undefined;
      for (; end >= floor; end = stepBack(text, end)) {
        run.lastIndex = end;
        found = run.exec(text)?.[1];
        if (found !== undefined || index === runs.length - 1) break;
      }
      if (found === undefined) return undefined;
      starts[index + 1] = end;
      ends[index] = end - found.length;
      end = open[index]?.kind === "capture" ? stepBack(text, end - found.length) : end - found.length;
    }
    if (end < floor) return undefined;
    starts[0] = floor;
    return open.flatMap((part, index) => (part.kind === "capture" ? text.slice(starts[index], ends[index]) : []));
  };
}

/** The position one character earlier, never the middle of a surrogate pair. */
function stepBack(text: string, at: number): number {
  return at - ((text.codePointAt(at - 2) ?? 0) > 0xffff ? 2 : 1);
}

/** A regular expression backtracks over the open parts beside a constraint, so a long text must not reach it. */
const LONGEST_BACKTRACKED = 255;

function constrainedMatcher(parts: readonly Part[]): Matcher {
  const groups: string[] = [];
  const pieces = parts.map((part) => {
    if (part.kind !== "capture") return regExpOf(part);
    groups.push(`cookoo${groups.length}`);
    return `(?<${groups.at(-1)}>${regExpOf(part)})`;
  });
  const whole = compile(`^${pieces.join("")}$`);
  const longest = parts.some(isOpen) ? LONGEST_BACKTRACKED : Number.POSITIVE_INFINITY;
  return (text) => {
    const found = text.length <= longest && whole.exec(text)?.groups;
    const values = found ? groups.map((group) => found[group] as string) : undefined;
    return values?.includes("") ? undefined : values;
  };
}

/** Unicode mode refuses some habits, such as `[\w-.]` and `\-`, that a constraint may well have. */
function compile(source: string): RegExp {
  try {
    return new RegExp(source, "u");
  } catch {
    return new RegExp(source);
  }
}
