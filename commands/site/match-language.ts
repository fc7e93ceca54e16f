import Negotiator from "negotiator";

/** Browsers send a handful of languages, and each one costs a look-up in `Intl`. */
const MOST_RANGES = 20;
const MOST_REMEMBERED = 500;
const remembered = new WeakMap<readonly string[], Map<string, string | undefined>>();

/** The offer that best suits a language tag or an `Accept-Language` list, if any does. */
export function matchLanguage(wanted: string, offers: readonly string[]): string | undefined {
  const known = remembered.get(offers) ?? new Map<string, string | undefined>();
  if (known.has(wanted)) return known.get(wanted);
  const match = search(wanted, offers);
  if (known.size >= MOST_REMEMBERED) known.clear();
  if (wanted.length < 200) remembered.set(offers, known.set(wanted, match));
  return match;
}

// Negotiator's own choice goes by prefix: it finds no de-DE for de-AT, and gives zh-TW the other script of zh.
function search(wanted: string, offers: readonly string[]): string | undefined {
  const parse = (header: string): Negotiator => new Negotiator({ headers: { "accept-language": header } });
  const list = wanted.replaceAll("_", "-");
  const unrefused = parse(`${list},*`).languages([...offers]);
  const open = offers.filter((offer) => unrefused.includes(offer));
  for (const range of parse(list).languages().slice(0, MOST_RANGES)) {
    const match = range === "*" ? open[0] : closest(range, open);
    if (match) return match;
  }
  return undefined;
}

/** Among the offers in the same language and script: the tag itself, its region, no region, or any. */
function closest(range: string, offers: readonly string[]): string | undefined {
  const exact = offers.find((offer) => offer.toLowerCase() === range.toLowerCase());
  const asked = localeOf(range)?.maximize();
  if (exact || !asked) return exact;
  const akin = offers.filter((offer) => {
    const { language, script } = localeOf(offer)?.maximize() ?? {};
    return language === asked.language && script === asked.script;
  });
  const inRegion = (region?: string): string | undefined => akin.find((offer) => localeOf(offer)?.region === region);
  return inRegion(asked.region) ?? inRegion(undefined) ?? akin[0];
}

function localeOf(tag: string): Intl.Locale | undefined {
  try {
    return new Intl.Locale(tag);
  } catch {
    return undefined;
  }
}
