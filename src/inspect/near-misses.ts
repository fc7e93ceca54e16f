import { verbsOf } from "../routing/resolver.js";
import { type Entry, takesVerb } from "../routing/route-index.js";
import type { Segment } from "../routing/segment.js";
import { counted, listed, nearest } from "./suggest.js";

/** A route that did not get the request, and why. */
export interface NearMiss {
  route: string;
  reason: string;
}

/** Why a route whose pattern does not match a request comes close to it, if it does: it differs in one thing. */
export function nearMiss({ pattern }: Entry, verb: string, path: readonly string[]): string | undefined {
  const { segments, required, tail } = pattern;
  if (!pattern.rooted) return undefined;
  const wrong = segments.flatMap((segment, index) => {
    const text = path[index];
    return text === undefined || segment.match(text) ? [] : [{ segment, text }];
  });
  const surplus = tail === undefined && path.length > segments.length ? path.length - segments.length : 0;
  const lacking = Math.max(required - path.length, 0);
  const faults = wrong.length + surplus + lacking;
  if (!pattern.verbs) return faults === 0 ? "its pattern has no verb" : undefined;
  if (!takesVerb(pattern, verb)) return faults === 0 ? `it takes ${listed(verbsOf(pattern))}, not ${verb}` : undefined;
  if (faults !== 1) return undefined;

  if (surplus) {
    if (path.at(-1) === "") return "the request ends in a slash, and the pattern does not";
    return `it ends after ${counted(segments.length, "segment")}, and the request has ${path.length}`;
  }
  if (lacking) {
    if (segments[path.length]?.literal === "") return "the pattern ends in a slash, and the request does not";
    return `it needs ${counted(required, "segment")}, and the request has ${path.length}`;
  }
  const [{ segment, text }] = wrong as [{ segment: Segment; text: string }];
  if (segment.literal !== undefined) {
    return nearest(text, [segment.literal]) && `it has "${segment.literal}" where the request has "${text}"`;
  }
  if (text === "") return "a capture cannot be empty";
  const [only] = segment.parts;
  const rule =
    segment.parts.length === 1 && only?.kind === "capture" ? `{${only.name}:${only.constraint}}` : "its pattern";
  return `"${text}" does not fit ${rule}`;
}
