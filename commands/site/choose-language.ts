import type { Messages } from "../../datasources/site/messages.js";
import {
  type Context,
  command,
  FatalError,
  frozenList,
  guard,
  type MaybePromise,
  optional,
  text,
  trusted,
} from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { matchLanguage } from "./match-language.js";

// The sources are a parameter, and no From, because a From stops at the first value even if the site lacks that
// language, and does not tell which sources it read, which is what Vary must say.
const sourceList = guard<string>(
  'sources such as "path:lang session:lang header:accept-language"',
  (value) => typeof value === "string" && /^\s*([^\s:]+:\S+(\s+|$))+$/.test(value),
  { type: "string" },
);

const NO_LANGUAGES = 'ChooseLanguage needs `languages`, or a datasource named "messages".';

/**
 * Picks the request's language (i18n).
 *
 * @example
 * registry.Group("/{lang}").Does(ChooseLanguage).With({ languages: ["en", "de"], sources: "path:lang" });
 */
export const ChooseLanguage = command({
  name: "ChooseLanguage",
  help:
    "Picks the first language that one of `sources` asks for and the site has, or else the first of `languages`. " +
    "Those are by default the languages of `messages`, which is by default the datasource of that name. Sets " +
    "`Content-Language` and `Vary`, puts `language` and the translation function `t` in the context, and returns the " +
    "language. A path that names another language is a 404.",
  params: {
    sources: optional(trusted(sourceList), "header:accept-language"),
    languages: optional(trusted(frozenList(text))),
    messages: optional(
      guard<Messages>("what messages() returns", (value) => typeof (value as Messages)?.translator === "function"),
    ),
  },
  puts: ["language", "t"],
  effects: ({ sources }) => ({ reads: sources?.match(/\S+/g) ?? [] }),
  prepare({ languages }, cxt, { given, warn }) {
    const known = given.includes("languages") || given.includes("messages") || cxt.datasource("messages");
    if (!known || languages?.length === 0) warn(NO_LANGUAGES);
    const [list] = languages?.filter((language) => /[\s,]/.test(language)) ?? [];
    if (list) warn(`"${list}" is no language tag. Write languages as a list, such as ["en", "de"].`);
  },
  run(cxt, { sources, languages, messages = cxt.datasource<Messages>("messages") }) {
    const offers = languages ?? messages?.languages ?? [];
    const [fallback] = offers;
    if (!fallback) throw new FatalError(NO_LANGUAGES);
    const adopt = (language = fallback): string => {
      cxt.put("language", language);
      if (messages) cxt.put("t", messages.translator(language));
      findExchange(cxt)?.reply.setHeader("content-language", language);
      return language;
    };
    const chosen = ask(sources.match(/\S+/g) ?? [], offers, cxt);
    return typeof chosen === "object" ? chosen.then(adopt) : adopt(chosen);
  },
});

function ask([word, ...rest]: string[], offers: readonly string[], cxt: Context): MaybePromise<string | undefined> {
  if (word === undefined) return undefined;
  const [source = "", key = ""] = word.split(/:(.*)/);
  // A source that had nothing to say counts too: another request may differ just there.
  const datasource = cxt.datasource(source);
  // An app's own sessions may not describe themselves, and a cache must still keep their users apart.
  const headers = datasource?.about?.headers?.(key) ?? (/^(session|cookie)$/.test(source) ? ["cookie"] : []);
  for (const header of headers) {
    findExchange(cxt)?.reply.vary(header.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()));
  }

  const judge = (wanted: unknown): MaybePromise<string | undefined> => {
    if (typeof wanted !== "string" || wanted === "") return ask(rest, offers, cxt);
    if ((datasource?.about?.in ?? source) !== "path") return matchLanguage(wanted, offers) ?? ask(rest, offers, cxt);
    // A near match would give every page endless URLs.
    const named = offers.find((offer) => offer.toLowerCase() === wanted.toLowerCase());
    if (named) return named;
    throw new HttpError(404, `The languages of this site are ${offers.join(", ")}.`, { code: "unknown-language" });
  };
  const value = source === "cxt" ? cxt.get(key) : datasource?.value?.(key, cxt);
  const pending = typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
  return pending ? Promise.resolve(value).then(judge) : judge(value);
}
