import { parseSources, type SourceRef } from "../context/source-ref.js";
import { intern } from "../runtime/intern.js";

/**
 * The words of a `Takes` or an `Offers`, each with its parameter: the name before `=`, or else the key's last part,
 * without `[]` and with dashes as camelCase. `ParamName` in `wiring-types.ts` is the compiler's copy of this.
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
