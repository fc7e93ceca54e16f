import { isDate } from "node:util/types";
import { isRecord } from "./is-record.js";

type Values = Readonly<Record<string, unknown>>;
export type Catalogue = ReadonlyMap<string, (values: Values) => string>;

const PLURAL_FORM = /^(zero|one|two|few|many|other|=\d+)$/;
const PLACEHOLDER = /\{\s*([\p{L}\p{M}\d_]+)\s*\}/gu;

/** The messages of one file by their dotted keys, each as a function that fills it in by the rules of `language`. */
export function compileCatalogue(file: Values, language: string): Catalogue {
  const catalogue = new Map<string, (values: Values) => string>();
  const plurals = new Intl.PluralRules(language);
  const numbers = new Intl.NumberFormat(language);
  const dates = new Intl.DateTimeFormat(language, { dateStyle: "medium", timeZone: "UTC" });

  function fill(message: string, values: Values): string {
    return message.replace(PLACEHOLDER, (placeholder, name: string) => {
      const value = Object.hasOwn(values, name) ? values[name] : placeholder;
      if (typeof value === "number" || typeof value === "bigint") return numbers.format(value);
      return isDate(value) ? dates.format(value) : String(value ?? "");
    });
  }

  function add(key: string, message: unknown): void {
    // That is how translation tools export what is not translated yet.
    if (message === "" || message === null) return;
    if (typeof message === "string") return void catalogue.set(key, (values) => fill(message, values));
    if (!isRecord(message)) throw new Error(`"${key}" must be text, or an object of messages or of plural forms.`);
    const members = Object.entries(message);
    for (const [name, member] of members) add(`${key}.${name}`, member);
    if (members.length === 0 || !members.every(([name, is]) => PLURAL_FORM.test(name) && !isRecord(is))) return;
    const forms = message as Record<string, string | null | undefined>;
    const { other } = forms;
    if (other === undefined) throw new Error(`"${key}" has plural forms, and so needs the form "other".`);
    if (!other) return;
    catalogue.set(key, (values) => {
      const count = Number(values.count);
      return fill(forms[`=${count}`] || forms[plurals.select(count)] || other, values);
    });
  }

  for (const [key, message] of Object.entries(file)) add(key, message);
  return catalogue;
}
