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

export function parseSources(words: string): SourceRef[] {
  return (words.match(/\S+/g) ?? []).map((word) => {
    const colon = word.indexOf(":");
    const name = colon < 0 ? "cxt" : word.slice(0, colon);
    const source = intern(ALIASES.get(name) ?? name);
    const key = intern(word.slice(colon + 1));
    return { source, key, label: `${source}:${key}` };
  });
}

/**
 * The words of a `Takes` or an `Offers`, each with its parameter: the name before `=`, or else the key's last part,
 * without `[]` and with dashes as camelCase. `ParamName` in `registry/wiring-types.ts` is the compiler's copy of this.
 */
export function parseNamedSources(words: string): { name: string; ref: SourceRef }[] {
  return (words.match(/\S+/g) ?? []).map((word) => {
    const [, given, rest = word] = /^([^:=]+)=(.+)$/.exec(word) ?? [];
    const [ref] = parseSources(rest) as [SourceRef];
    const last = ref.key.replace(/\[\]$/, "").replace(/.*\./, "");
    const camel = last.includes("-") ? last.toLowerCase().replace(/-(.?)/g, (_, next) => next.toUpperCase()) : last;
    return { name: intern(given ?? camel), ref };
  });
}
