import type { Captures } from "../core/index.js";
import { decodeSegment, PERCENT, SLASH, splitPath } from "./path.js";
import type { Pattern } from "./pattern.js";
import type { Segment } from "./segment.js";

/** The segments of a pattern that have captures, each with its place. */
export type Capturing = readonly { segment: Segment; index: number }[];

export function capturingOf({ segments }: Pattern): Capturing {
  return segments.map((segment, index) => ({ segment, index })).filter(({ segment }) => segment.names.length > 0);
}

/** A pattern and the path that matched it. A capture is cut out only when it is asked for. */
export class Match implements Captures {
  constructor(
    private readonly pattern: Pattern,
    /** It starts with `/`, and is still encoded. */
    private readonly path: string,
    private readonly capturing = capturingOf(pattern),
  ) {}

  get(key: string, prefix = ""): string | undefined {
    const { pattern } = this;
    for (const { segment, index } of this.capturing) {
      if (!segment.names.includes(key)) continue;
      const text = this.segmentAt(index);
      return !text || segment.plain ? text || undefined : segment.match(text)?.[segment.names.indexOf(key)];
    }
    if (pattern.tail !== undefined && (key === "**" || key === pattern.tail)) {
      return splitPath(this.path).slice(pattern.segments.length).join("/");
    }
    // A mounted app counts from its own root.
    return /^\d+$/.test(key) ? this.segmentAt(Number(key) + (prefix ? splitPath(prefix).length : 0)) : undefined;
  }

  has(key: string): boolean {
    const { captures, tail } = this.pattern;
    return captures.has(key) || /^\d+$/.test(key) || (tail !== undefined && (key === "**" || key === tail));
  }

  private segmentAt(index: number): string | undefined {
    const { path } = this;
    let start = 1;
    let passed = 0;
    let escaped = false;
    for (let at = 1; at <= path.length; at++) {
      const char = at < path.length ? path.charCodeAt(at) : SLASH;
      if (char === PERCENT) escaped = true;
      if (char !== SLASH) continue;
      if (passed++ === index) return escaped ? decodeSegment(path.slice(start, at)) : path.slice(start, at);
      start = at + 1;
    }
    return undefined;
  }
}
