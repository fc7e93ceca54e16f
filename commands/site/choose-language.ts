import type { Messages } from "../../datasources/site/messages.js";
import {
  type Context,
  command,
  FatalError,
  guard,
  list,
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
    languages: optional(trusted(list(text))),
    messages: optional(
      guard<Messages>("what messages() returns", (value) => typeof (value as Messages)?.translator === "function"),
    ),
  },
  puts: ["language", "t"],
  effects: ({ sources }) => ({ reads: sources?.match(/\S+/g) ?? [] }),
  run(cxt, { sources, languages, messages = cxt.datasource<Messages>("messages") }) {
    const offers = languages ?? messages?.languages ?? [];
    const [fallback] = offers;
    if (!fallback) throw new FatalError('ChooseLanguage needs `languages`, or a datasource named "messages".');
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
  const header = source === "header" ? key : (source === "cookie" || source === "session") && "cookie";
  if (header) findExchange(cxt)?.reply.vary(header.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()));

  const judge = (wanted: unknown): MaybePromise<string | undefined> => {
    if (typeof wanted !== "string" || wanted === "") return ask(rest, offers, cxt);
    if (source !== "path") return matchLanguage(wanted, offers) ?? ask(rest, offers, cxt);
    // A near match would give every page endless URLs.
    const named = offers.find((offer) => offer.toLowerCase() === wanted.toLowerCase());
    if (named) return named;
    throw new HttpError(404, `The languages of this site are ${offers.join(", ")}.`, { code: "unknown-language" });
  };
  const value = source === "cxt" ? cxt.get(key) : cxt.datasource(source)?.value?.(key, cxt);
  const pending = typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
  return pending ? Promise.resolve(value).then(judge) : judge(value);
}
