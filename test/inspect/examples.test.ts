import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../support/folder.js";
import { COOKOO, launch, root } from "../support/program.js";

const modules = readdirSync(join(root, "examples"), { recursive: true })
  .map((name) => join("examples", name))
  .filter((file) => file.endsWith(".ts") && !file.includes("node_modules"))
  .filter((file) => /^export (const app\b|default app\b|\{ app \})/m.test(readFileSync(join(root, file), "utf8")));

test("some examples export an app", () => expect(modules).toContain(join("examples", "terminal", "app.ts")));

test.each(modules)("check finds nothing in %s", async (file) => {
  const { exited } = launch(COOKOO, { args: ["check", file], env: { DATA_DIR: folder() } });
  expect(await exited).toMatchObject({ code: 0, stdout: expect.stringMatching(/^No findings/) });
});
