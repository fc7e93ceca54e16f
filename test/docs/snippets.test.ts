import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folder } from "../support/folder.js";
import { launch, root } from "../support/program.js";

/** A snippet that would reach another server, listen by itself or take over the process is not run. */
const REACHES_OUT = /redis|postgres|bullmq|opentelemetry|_URL\b|\bfetch\(|\.listen\(|runCLI\(|"vitest"|"node:test"/i;
/** What a snippet lacks here: a value that it only declares, or a file of the reader's own. */
const LACKS = /^ReferenceError|ENOENT|no such file|cannot be read|does not exist|Cannot find module/i;
const STAND_IN = new URL("fixtures/noting-apps.js", import.meta.url).href;

test("check finds nothing in the apps that the manual builds", async () => {
  const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];
  // The folder is inside the package, so that "cookoo-ts" resolves.
  const home = mkdtempSync(join(root, "dist/snippets-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  const env = {};
  const files = pages.flatMap((page) => {
    const text = page.endsWith(".md") ? readFileSync(join(root, page), "utf8") : "";
    return Array.from(text.matchAll(/^```ts\n(.*?)^```/gms)).flatMap(([, code], index) => {
      if (!/\bcookoo\(/.test(code) || REACHES_OUT.test(code)) return [];
      for (const [, name] of code.matchAll(/process\.env\.(\w*(?:SECRET|KEY|TOKEN)\w*)/g)) env[name] = name.repeat(12);
      const file = join(home, `${page.replace(/\W/g, "-")}-${index + 1}.ts`);
      writeFileSync(file, code.replaceAll('from "cookoo-ts";', `from "${STAND_IN}";`));
      return file;
    });
  });

  const cwd = folder();
  const NODE_OPTIONS = `--import ${new URL("../../node_modules/tsx/dist/loader.mjs", import.meta.url).href}`;
  const program = launch("test/docs/fixtures/check-snippets.js", { args: files, cwd, env: { ...env, NODE_OPTIONS } });
  expect(await program.exited).toMatchObject({ code: 0 });
  const results = JSON.parse(readFileSync(join(cwd, "results.json"), "utf8"));
  expect(results.filter(({ failure, findings }) => (failure ? !LACKS.test(failure) : findings.length > 0))).toEqual([]);
  expect(results.filter(({ findings }) => findings).length).toBeGreaterThan(30);
});
