import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launch, root } from "../support/program.js";

const read = (path) => readFileSync(join(root, path), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

test("the command reference is current (if not: npm run docs)", async () => {
  const { stdout, stderr } = await launch("scripts/reference.ts").exited;
  expect(stderr).toBe("");
  expect(read("docs/commands.md")).toBe(stdout);
});

test("every TypeScript block compiles", () => {
  // The folder is inside the package, so that "cookoo-ts" resolves.
  const folder = mkdtempSync(join(root, "dist/docs-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const files = pages.flatMap((page) =>
    Array.from(read(page).matchAll(/^```ts\n(.*?)^```/gms), ([, code], index) => {
      // A block whose first line names a file can be imported by the others.
      const file = join(
        folder,
        /^\/\/ ([\w.-]+\.ts)\n/.exec(code)?.[1] ?? `${page.replace(/\W/g, "-")}-${index + 1}.ts`,
      );
      writeFileSync(file, `${code}export {};\n`);
      return file;
    }),
  );
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node".split(
    " ",
  );
  const tsc = ["node_modules/typescript-latest/bin/tsc", ...flags, ...files];
  const { stdout, status } = spawnSync(process.execPath, tsc, { cwd: root, encoding: "utf8" });
  expect(files.length).toBeGreaterThan(50);
  expect([stdout, status]).toEqual(["", 0]);
}, 180_000);

test("every link leads to a file and a heading", () => {
  const anchors = (path) =>
    Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    Array.from(
      read(page)
        .replace(/^```.*?^```/gms, "")
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ).flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return existsSync(join(root, target)) && (!anchor || anchors(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("the README lists every page", () => {
  expect(pages.slice(1).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

test("docs/errors.md lists every code of an HttpError", () => {
  const sources = ["src/http", "src/server", "commands", "datasources"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).flatMap((name) =>
      name.endsWith(".ts") ? read(`${folder}/${name}`) : [],
    ),
  );
  const code = sources.join("").replace(/^ *\*.*$/gm, "");
  const codes = new Set(Array.from(code.matchAll(/\bcode: "([a-z-]+)"/g), ([, name]) => name));
  expect(codes.size).toBeGreaterThan(20);
  expect([...codes].filter((name) => !read("docs/errors.md").includes(`\`${name}\``))).toEqual([]);
});
