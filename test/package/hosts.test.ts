import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { folder } from "../support/folder.js";
import { pack, run } from "../support/install.js";
import { root } from "../support/program.js";
import { startPostgres, startRedis } from "../support/services.js";

const { devDependencies, peerDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const project = mkdtempSync(join(tmpdir(), "cookoo-hosts-"));
const installed = join(project, "node_modules/cookoo-ts");
const install = (cwd, ...packages) => run(cwd, "npm", "install", "--prefer-offline", "--ignore-scripts", ...packages);
let tarball;
let redis;
let postgres;

const EXPECTED = {
  fileType: "text/css; charset=utf-8",
  page: "Hello Ada",
  latin1: '{"name":"é"}',
  multipart: '{"name":"Ada"}',
  xml: '{"name":"Ada"}',
  redis: "4",
  sql: '{"title":"tea"}',
  jwt: "ada",
  websocket: "hello",
  metrics: true,
  nodeError: "ENOENT",
  clone: '{"id":7}',
  printed: "1970-01-01T00:00:00.000Z\n",
};

beforeAll(async () => {
  const files = {
    "package.json": JSON.stringify({ type: "module", private: true, jest: { transform: {} } }),
    "page.eta": "Hello <%= it.name %>",
    "main.js": `import { useEveryEntry } from "./every-entry.js";
      useEveryEntry(process.env).then((results) => console.log(JSON.stringify(results)));`,
    "app.test.js": `import { useEveryEntry } from "./every-entry.js";
      test("works", async () => expect(await useEveryEntry(process.env)).toEqual(${JSON.stringify(EXPECTED)}), 30_000);`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(project, name), text);
  cpSync(join(root, "test/package/fixtures/every-entry.js"), join(project, "every-entry.js"));
  tarball = pack(project);
  install(
    project,
    tarball,
    "jest@29",
    ...Object.keys(peerDependencies).map((name) => `${name}@${devDependencies[name]}`),
  );
  [redis, postgres] = [await startRedis(), await startPostgres()];
}, 600_000);

afterAll(async () => {
  await Promise.all([redis?.remove(), postgres?.remove()]);
  rmSync(project, { recursive: true, force: true });
});

function node(cwd, args, more = {}) {
  const env = {
    ...process.env,
    NODE_PATH: "",
    REDIS_URL: redis.url,
    DATABASE_URL: postgres.url,
    VIEWS: project,
    ...more,
  };
  return spawnSync(process.execPath, args, { cwd, env, encoding: "utf8", timeout: 50_000 });
}

function expectToWork({ stdout, stderr, status }) {
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout.trim().split("\n").at(-1))).toEqual(EXPECTED);
}

const bundle = (outfile, options) =>
  buildSync({ entryPoints: [join(project, "main.js")], outfile, bundle: true, platform: "node", ...options });

describe("every entry works", () => {
  test("with import", () => expectToWork(node(project, ["main.js"])));

  test("with require()", () => {
    bundle(join(project, "main.cjs"), { format: "cjs", packages: "external" });
    expectToWork(node(project, ["main.cjs"]));
  });

  test.each(["PostgreSQL", "SQLite"])("under Jest, on %s", (kind) => {
    const jest = ["--experimental-vm-modules", "node_modules/jest/bin/jest.js", "-i", "--no-watchman", "--no-cache"];
    const { status, stderr } = node(project, jest, kind === "SQLite" ? { DATABASE_URL: ":memory:" } : {});
    expect(status, stderr).toBe(0);
  });

  test.each([
    ["main.mjs", { format: "esm" }],
    ["main.cjs", { format: "cjs" }],
    ["minified.mjs", { format: "esm", minify: true }],
    ["own-conditions.mjs", { format: "esm", conditions: ["production"] }],
  ])("bundled into %s, with no node_modules", (name, options) => {
    const away = folder();
    expect(bundle(join(away, name), options).warnings).toEqual([]);
    expectToWork(node(away, [name]));
  });

  test.each(["mjs", "cjs"])("bundled into main.%s, beside only the native SQLite driver", (extension) => {
    const away = folder({ "package.json": "{}" });
    install(away, `libsql@${devDependencies.libsql}`);
    bundle(join(away, `main.${extension}`), { format: extension === "mjs" ? "esm" : "cjs" });
    expectToWork(node(away, [`main.${extension}`], { DATABASE_URL: ":memory:" }));
  });
});

describe("beside peers that are too old", () => {
  const old = join(project, "old");
  beforeAll(() => {
    mkdirSync(old);
    writeFileSync(join(old, "package.json"), "{}");
    install(old, "redis@5.0.0", "ws@7.5.10", "kysely@0.27.6");
    install(old, tarball);
  }, 600_000);

  test("the package installs, and its other entries load", () => {
    expect(node(old, ["--print", 'typeof require("cookoo-ts").serve']).stdout).toBe("function\n");
  });

  test.each([
    ["redis", "redis 6.0.0 or later, but 5.0.0 is installed. Run: npm install redis@latest"],
    ["websocket", "ws 8.18.0 or later, but 7.5.10 is installed. Run: npm install ws@latest"],
    ["sql", "kysely 0.28.0 or later, but 0.27.6 is installed. Run: npm install kysely@0.28"],
  ])("cookoo-ts/%s says which version to install", (entry, words) => {
    for (const load of ["import", "require"]) {
      expect(node(old, ["--eval", `${load}("cookoo-ts/${entry}")`]).stderr).toContain(
        `cookoo-ts/${entry} needs ${words}`,
      );
    }
  });
});

test("a stack trace points at the package's source lines", () => {
  const failing = 'require("cookoo-ts/sql").database("mysql://localhost/notes")';
  const { stderr } = node(project, ["--enable-source-maps", "--eval", failing]);
  const [, file, line] = /at \w+ \((.*\.ts):(\d+):\d+\)/.exec(stderr);
  expect(readFileSync(file, "utf8").split("\n")[line - 1]).toContain("throw new TypeError");
  expect(file).toContain("node_modules/cookoo-ts/datasources/sql/");
});

test("every link in the packed manual leads to a packed file", () => {
  const docs = readdirSync(join(installed, "docs")).filter((name) => name.endsWith(".md"));
  const links = ["README.md", ...docs.map((name) => `docs/${name}`)].flatMap((page) => {
    const prose = readFileSync(join(installed, page), "utf8").replace(/^```.*?^```/gms, "");
    return Array.from(prose.matchAll(/\]\((?!https?:)([^)#]+)/g), ([, file]) => join(dirname(page), file));
  });
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter((file) => !existsSync(join(installed, file)))).toEqual([]);
});
