// Builds dist/. TypeScript checks the source and writes the declarations. The JavaScript is bundled, but not
// minified, because Node takes longer to find and link some 300 small modules than to run them.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { buildSync } from "esbuild";
import { ENTRIES, sourceOf } from "./entries.js";

const { bin } = JSON.parse(readFileSync("package.json", "utf8"));
// The guards below load this one by its path.
const PEER_CHECK = "datasources/peers.ts";

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript-latest/bin/tsc", "-p", "tsconfig.build.json"], {
  stdio: "inherit",
});
const { metafile } = buildSync({
  entryPoints: [...ENTRIES.map(({ source }) => source), ...Object.values(bin).map(sourceOf), PEER_CHECK],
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
});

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
