import { intern } from "../runtime/intern.js";

/** One word of a `From`, parsed. */
export interface SourceRef {
  /** The datasource's name, with aliases resolved: `c:x`, `context:x` and a bare `x` all have `"cxt"`. */
  readonly source: string;
  readonly key: string;
  /** `"source:key"`, for messages. */
  readonly label: string;
}

const ALIASES = new Map([
  ["c", "cxt"],
  ["context", "cxt"],
  ["ds", "datasource"],
]);

/** The name of the datasource that a word reads from, or that it gives whole. */
export function sourceNameOf({ source, key }: SourceRef): string {
  return source === "datasource" ? key : source;
}

export function parseSources(words: string): SourceRef[] {
  return (words.match(/\S+/g) ?? []).map((word) => {
    const colon = word.indexOf(":");
    const name = colon < 0 ? "cxt" : word.slice(0, colon);
    const source = intern(ALIASES.get(name) ?? name);
    const key = intern(word.slice(colon + 1));
    return { source, key, label: `${source}:${key}` };
  });
}
