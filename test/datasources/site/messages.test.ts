import { messages } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { folder } from "../../support/folder.js";
import { SAVED_FORMS } from "./saved-forms.js";

const FILES = {
  en: {
    hello: "Hello {name}!",
    nav: { home: "Home", other: "More" },
    notes: { "=0": "No notes", one: "{count} note", other: "{count} notes" },
  },
  de: { hello: "Hallo {name}!", nav: { home: "Start", other: "" } },
  de_AT: { hello: "Servus {name}!" },
  pl: { notes: { one: "{count} notatka", few: "{count} notatki", many: "{count} notatek", other: "{count} notatki" } },
  fr: { hello: null, notes: { one: null, other: null } },
};

function load(files = FILES) {
  const saved = Object.entries(files).map(([language, file]) => [`${language}.json`, JSON.stringify(file)]);
  return messages({ directory: folder({ ...Object.fromEntries(saved), "._en.json": "\0", "notes.txt": "" }) });
}

test("lists its languages, the fallback first", () => {
  expect(load().languages).toEqual(["en", "de", "de-AT", "fr", "pl"]);
});

test.each([
  ["de-AT", "hello", { name: "Ann" }, "Servus Ann!"],
  ["de-at", "nav.home", {}, "Start"],
  ["de-AT", "nav.other", {}, "More"],
  ["fr", "hello", { name: "Ann" }, "Hello Ann!"],
  ["sv", "nav.home", {}, "Home"],
  ["en", "constructor", {}, "constructor"],
  ["en", "hello", {}, "Hello {name}!"],
  ["en", "hello", { name: "$& {name}" }, "Hello $& {name}!"],
  ["de", "hello", { name: 1234.5 }, "Hallo 1.234,5!"],
  ["de", "hello", { name: new Date("2026-03-04") }, "Hallo 04.03.2026!"],
  ["en", "notes", { count: 0 }, "No notes"],
  ["en", "notes", { count: "1" }, "1 note"],
  ["en", "notes", { count: 1000 }, "1,000 notes"],
  ["pl", "notes", { count: 22 }, "22 notatki"],
  ["pl", "notes", { count: 25 }, "25 notatek"],
  // French has 1.5 in the singular, but the message that stands in is English.
  ["fr", "notes", { count: 1.5 }, "1.5 notes"],
])("in %s, %s with %j is %j", (language, key, values, expected) => {
  expect(load().translator(language)(key, values)).toBe(expected);
});

test.each(SAVED_FORMS)("a file saved with %s loads the same", (_, save) => {
  const directory = folder({ "de.json": save('{\n"a": "Grüße"\n}\n') });
  expect(messages({ directory, fallback: "de" }).translator("de")("a")).toBe("Grüße");
});

test.each([
  [{ en: { a: { b: 1 } } }, /en\.json: "a\.b" must be text/],
  [{ en: { a: { one: "x" } } }, /en\.json: "a" has plural forms, and so needs the form "other"/],
  [{ en: {}, "en copy": {} }, /en copy\.json: "en copy" is no language tag/],
  [{ en: {}, "de-AT": {}, de_AT: {} }, /Another file has the messages for de-AT/],
  [{ de: {} }, /no en\.json for the fallback/],
])("%j is refused", (files, message) => {
  expect(() => load(files)).toThrow(message);
});
