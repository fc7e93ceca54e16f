import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Context, Datasource } from "../../src/core/index.js";
import { type Catalogue, compileCatalogue } from "./catalogue.js";
import { parseObject, pathOf, readSaved } from "./saved-file.js";

/** A message as plain text, with its placeholders filled in; or its key, if no file has it. `count` picks a plural. */
export type Translate = (key: string, values?: Readonly<Record<string, unknown>>) => string;

export interface MessagesOptions {
  /** A folder with one JSON file for each language: `en.json`, `pt-BR.json`. */
  directory: string | URL;
  /** The language for a message that another lacks, and for a client who reads none of them. `en` by default. */
  fallback?: string;
}

export interface Messages extends Datasource {
  /** The languages that have a file, the fallback first. */
  readonly languages: readonly string[];
  translator(language: string): Translate;
  /** A message in the language that the context's key `language` names. */
  value(key: string, cxt: Context): string | undefined;
}

/**
 * Loads translations (i18n), as a datasource. The files are read immediately, and a mistake in one throws.
 *
 * @example
 * app.context.addDatasource("messages", messages({ directory: "messages", fallback: "en" }));
 */
export function messages({ directory, fallback = "en" }: MessagesOptions): Messages {
  const folder = pathOf(directory);
  const first = canonical(fallback);
  const catalogues = new Map<string, Catalogue>();
  // macOS leaves a "._en.json" beside each file on other systems' disks.
  for (const name of readdirSync(folder).filter((each) => /^[^.].*\.json$/i.test(each))) {
    readSaved(join(folder, name), (text) => {
      const language = canonical(name.slice(0, -".json".length));
      if (catalogues.has(language)) throw new Error(`Another file has the messages for ${language} already.`);
      catalogues.set(language, compileCatalogue(parseObject(text), language));
    });
  }
  if (!catalogues.has(first)) throw new Error(`${folder}: There is no ${first}.json for the fallback language.`);

  /** From `de-AT`, else from `de`, else from the fallback. */
  function find(language: string, key: string): ReturnType<Catalogue["get"]> {
    for (const wanted of [language, first]) {
      for (let tag = wanted; tag !== ""; tag = tag.slice(0, Math.max(tag.lastIndexOf("-"), 0))) {
        const message = catalogues.get(tag)?.get(key);
        if (message) return message;
      }
    }
    return undefined;
  }

  return {
    languages: [...new Set([first, ...[...catalogues.keys()].sort()])],
    translator(language) {
      const tag = catalogues.has(language) ? language : canonical(language);
      return (key, values = {}) => find(tag, key)?.(values) ?? key;
    },
    value: (key, cxt) => find(cxt.get("language", first), key)?.({}),
  };
}

function canonical(language: string): string {
  try {
    return Intl.getCanonicalLocales(language.replaceAll("_", "-"))[0] as string;
  } catch {
    throw new Error(`"${language}" is no language tag, such as en or pt-BR.`);
  }
}
