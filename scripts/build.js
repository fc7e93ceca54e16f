// Builds dist/. TypeScript checks the source and writes the declarations. The JavaScript is bundled, but not
// minified, because Node takes longer to find and link some 300 small modules than to run them.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, relative, resolve } from "node:path";
import { build } from "esbuild";
import { ENTRIES, sourceOf } from "./entries.js";

const { bin } = JSON.parse(readFileSync("package.json", "utf8"));
const PROGRAMS = Object.values(bin).map(sourceOf);
const MAIN = "src/index.ts";
// The guards below load this one by its path.
const PEER_CHECK = "datasources/peers.ts";

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript-latest/bin/tsc", "-p", "tsconfig.build.json"], {
  stdio: "inherit",
});
const options = {
  entryPoints: [...ENTRIES.map(({ source }) => source), ...PROGRAMS, PEER_CHECK],
  outbase: ".",
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  // A .cjs file stays as it is, so that its `require` calls stay lazy and an app's bundler can follow them.
  loader: { ".cjs": "copy" },
  assetNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  // The package holds the source, so the maps need not.
  sourcemap: true,
  sourcesContent: false,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node20.19",
  metafile: true,
};

// esbuild makes a chunk for each set of entry points that share code, and would cut the main entry into dozens of
// files. It stays in one if every entry point that uses any of it, lazily loaded ones too, imports all of it.
const { outputs } = (await build({ ...options, write: false })).metafile;
const entryPoints = new Set(Object.values(outputs).map(({ entryPoint }) => entryPoint));
const importMain = {
  name: "import-main",
  setup: ({ onLoad }) =>
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const file = relative(".", path).replaceAll("\\", "/");
      if (!entryPoints.has(file) || [MAIN, PEER_CHECK, ...PROGRAMS].includes(file)) return undefined;
      return { contents: `${readFileSync(path, "utf8")}import ${JSON.stringify(resolve(MAIN))};`, loader: "ts" };
    }),
};
const { metafile } = await build({ ...options, plugins: [importMain] });

// Node resolves every static import before it runs any code, so an entry cannot check its own peer. Two guards do,
// and then load it: one for `import`, and one without top-level await for `require`. Bundlers get the entry itself,
// by the "module" condition in package.json.
const { PEERS } = await import("../dist/datasources/peers.js");
for (const [peer, { entry }] of Object.entries(PEERS)) {
  if (!entry) continue;
  const { built } = ENTRIES.find(({ name }) => name === entry);
  const names = metafile.outputs[built.replace("./", "")].exports.join(", ");
  const [peers, target] = ['"../../datasources/peers.js"', `"./${basename(built)}"`];
  const check = `checkPeer("${peer}", "${entry}");`;
  writeFileSync(
    built.replace(/js$/, "import.js"),
    `import { checkPeer } from ${peers};\n${check}\nexport const { ${names} } = await import(${target});\n`,
  );
  writeFileSync(
    built.replace(/js$/, "require.cjs"),
    `const { checkPeer } = require(${peers});\n${check}\nmodule.exports = require(${target});\n`,
  );
}
