import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { int } from "cookoo-ts";
import { AddToContext } from "cookoo-ts/commands";
import { config } from "cookoo-ts/datasources";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quietApp } from "../../support/app.js";
import { folder } from "../../support/folder.js";
import { SAVED_FORMS } from "./saved-forms.js";

const load = (name, content, defaults = {}) => config({ file: join(folder({ [name]: content }), name), defaults });

test("a file lies over the defaults, object by object", () => {
  const defaults = { db: { host: "localhost", port: 1 }, tags: ["a", "b"], on: true };
  const { value } = load("c.json", '{"db":{"port":0},"tags":["c"],"on":false,"a.b":{"c":1}}', defaults);
  expect(["db.host", "db.port", "tags", "on", "a.b.c", "db.x.y"].map(value)).toEqual([
    "localhost",
    0,
    ["c"],
    false,
    1,
    undefined,
  ]);
  expect(defaults.db.port).toBe(1);
});

test("a later file wins, and one that is not required may be missing", () => {
  const root = folder({ "c.json": '{"A":1,"B":1}', ".env.local": "B=2" });
  const file = [pathToFileURL(join(root, "c.json")), join(root, ".env"), join(root, ".env.local")];
  expect(config({ file, required: false }).value("")).toEqual({ A: 1, B: "2" });
  expect(() => config({ file })).toThrow(`${join(root, ".env")}: There is no such file.`);
});

test("a route reads a setting, and its schema converts it", async () => {
  const app = quietApp();
  app.context.addDatasource("config", load(".env", "SIZE=25"));
  app.registry.Route("run").Does(AddToContext).Using("size", int).From("config:SIZE");
  await app.router.handleRequest("run", app.context);
  expect(app.context.get("size")).toBe(25);
});

test("__proto__ and constructor are ordinary keys", () => {
  const { value } = load("c.json", '{"__proto__":{"a":1},"b":{}}');
  expect(["__proto__.a", "a", "constructor", "b.toString"].map(value)).toEqual([1, undefined, undefined, undefined]);
  expect(load(".env", "__proto__=x").value("__proto__")).toBe("x");
});

test.each(SAVED_FORMS)("files saved with %s load the same", (_, save) => {
  expect(load("c.json", save('{\n"A": "é€"\n}\n')).value("")).toEqual({ A: "é€" });
  expect(load(".env", save('A=é€\n# note\nB="1\n2"\n')).value("")).toEqual({ A: "é€", B: "1\n2" });
});

test.each([
  ["  export A = b c  ", "b c"],
  ["A=", ""],
  ["A= # note", ""],
  ["A=b # note", "b"],
  ["A=#fff", "#fff"],
  ["A=pa#ss=$HOME'", "pa#ss=$HOME'"],
  ['A=" b # c" # note', " b # c"],
  ['A="1\\n\\"2\\"\\\\"', '1\n"2"\\'],
  ["A='C:\\new\\'", "C:\\new\\"],
  ["A=C:\\new", "C:\\new"],
  ['A=`it\'s "b"`', 'it\'s "b"'],
  ["A=1\nA=2", "2"],
])("the .env line %j is %j", (line, value) => {
  expect(load(".env", `${line}\nZ=z`).value("")).toEqual({ A: value, Z: "z" });
});

test("any text survives double quotes in a .env file", () => {
  const text = fc.string({ unit: fc.constantFrom(..."an\\\"'`# =\n$é") });
  const holds = fc.property(text, text, (A, B) => {
    const quote = (value) => `"${value.replace(/["\\]/g, "\\$&")}"`;
    expect(load(".env", `A=${quote(A)}\nB=${quote(B)}`).value("")).toEqual({ A, B });
  });
  fc.assert(holds, { seed: 6, numRuns: 100 });
});

test.each([
  ["c.json", '{\r\n  "a": "secret",\r\n}', /c\.json: .*line 3, column 1/],
  ["c.json", "\n", /c\.json: The file is empty/],
  ["c.json", "[]", /c\.json: The file must hold one JSON object/],
  ["c.json", Buffer.from('{\n"a":"é"}', "latin1"), /c\.json: Line 2 is not valid UTF-8/],
  [".env", "A=1\n\nB: secret", /\.env: Line 3 is not NAME=value/],
  [".env", 'A=1\nB="secret\nC=2', /\.env: Line 2 opens a quote for B/],
  [".env", 'A="secret\nB="2"', /\.env: Line 1 has text after the quote/],
  [".env", "A=“secret”", /\.env: Line 1 has a curly quote/],
])("a mistake in %s, %j, is named by its place and not by its value", (name, content, message) => {
  expect(() => load(name, content)).toThrow(message);
  expect(() => load(name, content)).not.toThrow("secret");
});

test("a name in a .env file can start with a digit", () => {
  expect(load(".env", "2FA_ISSUER=Acme").value("2FA_ISSUER")).toBe("Acme");
});

test("defaults from another realm merge as any object does", () => {
  const file = join(folder({ "c.json": '{"page":{"size":5}}' }), "c.json");
  const defaults = runInNewContext("({ page: { size: 20, order: 'new' } })");
  expect(config({ file, defaults }).value("page")).toEqual({ size: 5, order: "new" });
});

test("a 64-bit id in a JSON file is not rounded", () => {
  expect(load("c.json", '{ "channel": 9007199254740993 }').value("channel")).toBe(9007199254740993n);
});
