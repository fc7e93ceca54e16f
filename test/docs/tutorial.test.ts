import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../support/folder.js";
import { root } from "../support/program.js";

test("the tutorial's files make an app whose tests pass", () => {
  const page = readFileSync(join(root, "docs/tutorial.md"), "utf8");
  const blocks = Array.from(page.matchAll(/^```\w+\n(?:\/\/|\/\*|<!--) (\S+).*?\n(.*?)^```/gms), ([, name, code]) => [
    name,
    code,
  ]);
  const project = folder({ ...Object.fromEntries(blocks), "package.json": '{ "type": "module" }' });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(root, join(project, "node_modules/cookoo-ts"));
  symlinkSync(join(root, "node_modules/zod"), join(project, "node_modules/zod"));
  const args = ["--import", import.meta.resolve("tsx"), "--test", "--test-reporter=tap", "app.test.ts"];
  const { stdout } = spawnSync(process.execPath, args, { cwd: project, encoding: "utf8" });
  expect(stdout).toMatch(/# pass 3\n# fail 0/);
});
