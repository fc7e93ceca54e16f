import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { send } from "../support/client.js";
import { pack, run } from "../support/install.js";
import { launchServer, root } from "../support/program.js";

const scratch = mkdtempSync(join(tmpdir(), "cookoo-install-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const example = /^```ts\n(.*?)^```/ms.exec(readFileSync(join(root, "README.md"), "utf8"))[1];

const packed = () => pack(scratch);

/** A repository of the working tree as it is, so that changes are tested before they are committed. */
function repository() {
  const copy = join(scratch, "repository");
  const files = run(root, "git", "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n");
  for (const file of files) if (existsSync(join(root, file))) cpSync(join(root, file), join(copy, file));
  const git = (...args) => run(copy, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...args);
  git("init");
  git("add", "--all");
  git("commit", "--message", "Test");
  return `git+file://${copy}`;
}

test("publint is clean", () => {
  expect(run(root, "npx", "publint", "--strict", packed())).toContain("All good");
});

describe.each([packed, repository].map((source) => [source.name, source]))(
  "installed from a %s source",
  (name, source) => {
    const project = join(scratch, `from-${name}`);
    const node = (...args) => spawnSync(process.execPath, args, { cwd: project, encoding: "utf8" });

    beforeAll(() => {
      mkdirSync(project);
      writeFileSync(join(project, "package.json"), '{ "type": "module", "private": true }');
      run(project, "npm", "install", "--prefer-offline", source());
    }, 600_000);

    test("it brings at most 25 packages", () => {
      const installed = run(project, "npm", "ls", "--all", "--parseable").trim().split("\n").slice(1);
      expect(installed.length).toBeLessThanOrEqual(25);
    });

    test("the README's first example runs", async () => {
      writeFileSync(join(project, "main.js"), example);
      const server = await launchServer(join(project, "main.js"));
      expect((await send(server, "/hello?name=reader")).text).toBe("Hello reader!");
    });

    test("cookoo --help runs", () => {
      expect(run(project, "npx", "--no", "--", "cookoo", "--help")).toContain("explain");
    });

    test.each([
      ["typescript", "nodenext", "nodenext"],
      ["typescript", "preserve", "bundler"],
      ["typescript-latest", "nodenext", "nodenext"],
    ])("the types resolve in %s with module %s", (compiler, module, moduleResolution) => {
      const others = ["datasources", "testing"].map((entry) => `export * as ${entry} from "cookoo-ts/${entry}";\n`);
      writeFileSync(join(project, "main.ts"), example + others.join(""));
      const typeRoots = [join(root, "node_modules/@types")];
      const compilerOptions = {
        strict: true,
        noEmit: true,
        target: "es2022",
        module,
        moduleResolution,
        types: ["node"],
        typeRoots,
      };
      writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["main.ts"] }));
      expect(node(join(root, "node_modules", compiler, "bin/tsc"))).toMatchObject({ stdout: "", status: 0 });
    });

    test.each([
      ["jwt", "jose"],
      ["metrics", "prom-client"],
      ["otel", "@opentelemetry/api"],
      ["redis", "redis"],
      ["sql", "kysely"],
      ["websocket", "ws"],
      ["xml", "fast-xml-parser"],
    ])("cookoo-ts/%s says to install %s", (entry, peer) => {
      expect(node("--input-type=module", "--eval", `import "cookoo-ts/${entry}"`).stderr).toContain(
        `npm install ${peer}`,
      );
    });
  },
);
