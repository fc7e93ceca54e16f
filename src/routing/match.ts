import type { Captures } from "../core/context.js";
import type { Route } from "../core/route.js";
import { splitPath } from "./path.js";
import type { Pattern } from "./pattern.js";

/** A route and the path that matched it. A capture is cut out only when it is asked for. */
export class Match implements Captures {
  constructor(
    readonly route: Route,
    private readonly pattern: Pattern,
    private readonly segments: readonly string[],
  ) {}

  get(key: string): string | undefined {
    const { pattern, segments } = this;
    const index = pattern.captures.get(key);
    if (index !== undefined) {
      const segment = pattern.segments[index];
      const text = segments[index];
      if (!text || segment?.plain) return text || undefined;
      return segment?.match(text)?.[segment.names.indexOf(key)];
    }
    if (pattern.tail !== undefined && (key === "**" || key === pattern.tail)) {
      return segments.slice(pattern.segments.length).join("/");
    }
    // A mounted app counts from its own root.
    const prefix = this.route.mount?.wholePrefix;
    return segmentAt(prefix ? segments.slice(splitPath(prefix).length) : segments, key);
  }
}

export function segmentAt(segments: readonly string[], key: string): string | undefined {
  return /^\d+$/.test(key) ? segments[Number(key)] : undefined;
}
