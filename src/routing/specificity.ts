import type { Pattern } from "./pattern.js";
import type { Segment } from "./segment.js";

/**
 * Orders patterns from the most specific. The first segment that differs decides: a literal, then a mix of literal
 * and wild parts or a constraint, a plain capture, a star, an optional capture, a tail. Then one literal verb
 * wins over several, and those over a glob.
 */
export function bySpecificity(a: Pattern, b: Pattern): number {
  for (let index = 0; index <= Math.max(a.segments.length, b.segments.length); index++) {
    const difference = vagueness(a, index) - vagueness(b, index);
    if (difference !== 0) return difference;
  }
  return verbVagueness(a) - verbVagueness(b);
}

function vagueness(pattern: Pattern, index: number): number {
  const segment = pattern.segments[index];
  if (!segment) return pattern.tail === undefined ? -1 : 5;
  return index >= pattern.required ? 4 : segmentVagueness(segment);
}

function verbVagueness({ verbs }: Pattern): number {
  // Each further verb counts for less than any glob does.
  return verbs ? Math.max(...verbs.map(segmentVagueness)) + (verbs.length - 1) / 1000 : 4;
}

function segmentVagueness({ literal, plain, parts }: Segment): number {
  if (literal !== undefined) return 0;
  if (plain) return 2;
  if (parts.length === 1 && parts[0]?.kind === "star") return 3;
  // Between 0 and 1: the more literal text, the more specific.
  return 1 / (1 + parts.reduce((sum, part) => sum + (part.kind === "literal" ? part.text.length : 0), 0));
}
