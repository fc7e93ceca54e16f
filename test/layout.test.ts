import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import * as main from "cookoo-ts";
import { expect, test } from "vitest";
import { root } from "./support/program.js";

const ROWS = [
  ...["runtime", "schemas", "context", "registry", "plan", "run"].map((room) => [`src/core/${room}/`]),
  ["src/core/index.ts"],
  ["src/routing/"],
  ["src/http/"],
  ["datasources/"],
  ["src/inspect/"],
  ["commands/"],
  ["src/server/"],
  ["src/cli/", "src/testing/"],
  ["src/entries/", "src/index.ts"],
];
const rowOf = (file) => ROWS.findIndex((row) => row.some((start) => file.startsWith(start)));

/** Every import of the TypeScript and JavaScript files in these folders. */
function importsIn(...folders) {
  const files = folders
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((file) => /\.[jt]s$/.test(file) && !file.includes("node_modules"));
  return files.flatMap((file) => {
    const source = readFileSync(join(root, file), "utf8");
    const found = source.matchAll(/^(?:import|export) ([^;]*?) from "([^"]+)"|\bimport\("([^"]+)"\)/gm);
    return Array.from(found, ([, names = "", fixed, dynamic]) => {
      const specifier = fixed ?? dynamic;
      const relative = specifier.startsWith(".") && posix.join(posix.dirname(file), specifier).replace(/js$/, "ts");
      return { file, names, specifier, target: relative || undefined };
    });
  });
}

test("each folder imports only from those above it", () => {
  const imports = importsIn("src", "commands", "datasources").filter(({ target }) => target);
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(({ file, target }) => rowOf(target) < 0 || rowOf(target) > rowOf(file))).toEqual([]);
});

test("no circle of imports, types included, has more than four files", () => {
  const imports = importsIn("src", "commands", "datasources").filter(({ target }) => target);
  const targets = new Map();
  for (const { file, target } of imports) targets.set(file, [...(targets.get(file) ?? []), target]);
  const reachedFrom = (start) => {
    const reached = new Set([start]);
    for (const file of reached) for (const target of targets.get(file) ?? []) reached.add(target);
    return reached;
  };
  const reach = new Map([...targets.keys()].map((file) => [file, reachedFrom(file)]));
  const circles = [...reach].map(([file, reached]) => [...reached].filter((other) => reach.get(other)?.has(file)));
  expect([...new Set(circles.filter(({ length }) => length > 4).map((files) => files.sort().join(" ")))]).toEqual([]);
});

test("the core knows nothing of HTTP", () => {
  expect(importsIn("src/core").filter(({ specifier }) => /^node:(http|net|tls)/.test(specifier))).toEqual([]);
});

test("built-in commands and datasources use only what a user's own could", () => {
  const unexported = importsIn("commands", "datasources")
    .filter(({ target, names }) => target?.startsWith("src/") && !names.startsWith("type "))
    .flatMap(({ file, names }) => (names.match(/(?<=[{,]\s*)(?!type )\w+/g) ?? []).map((name) => ({ file, name })))
    .filter(({ name }) => !(name in main));
  expect(unexported).toEqual([]);
});
