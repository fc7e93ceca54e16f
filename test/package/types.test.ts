import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { root } from "../support/program.js";

// A line of the fixture that must not compile ends in `// error: ` and words that the compiler's message must hold.
const file = "test/package/fixtures/wiring.ts";
const expected = readFileSync(join(root, file), "utf8")
  .split("\n")
  .flatMap(
    (text, index) =>
      /\/\/ error: (.*)/
        .exec(text)
        ?.slice(1)
        .map((words) => [index + 1, words]) ?? [],
  );

describe.each([
  ["5.9", "typescript", []],
  ["latest", "typescript-latest", ["--ignoreConfig"]],
])("TypeScript %s", (_, compiler, extra) => {
  test("refuses each miswiring with a readable message, and nothing else", () => {
    const flags = "--noEmit --strict --module nodenext --target es2022 --types node --noErrorTruncation".split(" ");
    const args = [`node_modules/${compiler}/bin/tsc`, ...flags, ...extra, "--pretty", "false", file];
    const { stdout } = spawnSync(process.execPath, args, { cwd: root, encoding: "utf8" });
    const errors = stdout.split(/\n(?=\S)/).filter(Boolean);
    expect(errors.map((error) => [Number(/wiring\.ts\((\d+)/.exec(error)?.[1]), error])).toEqual(
      expected.map(([line, words]) => [line, expect.stringContaining(words)]),
    );
  }, 180_000);
});
