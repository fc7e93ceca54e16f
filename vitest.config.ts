import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { ENTRIES } from "./scripts/entries.js";

const inProject = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const entriesInSource = ENTRIES.map(({ name, source }) => ({
  find: new RegExp(`^${name}$`),
  replacement: inProject(source),
}));

// Tests import the package by name, as users do. The name means the source, or `dist` with `--mode built`.
export default defineConfig(({ mode }) => {
  const built = mode === "built";
  const project = (name: string, files: object) => ({
    resolve: { alias: built ? [] : entriesInSource },
    test: {
      name,
      testTimeout: 60_000,
      hookTimeout: 60_000,
      server: { deps: { external: [/\/dist\//] } },
      // For the programs that tests launch.
      env: built ? {} : { TSX_TSCONFIG_PATH: inProject("tsconfig.source.json") },
      ...files,
    },
  });
  const install = "test/package/{install,hosts,tutorial}.test.ts";
  const aboutTheBuild = built ? [install] : ["test/package/**", "test/docs/**"];
  return {
    test: {
      maxWorkers: 2,
      coverage: { include: ["src/**", "commands/**", "datasources/**"] },
      projects: [
        project("unit", { include: ["test/**/*.test.ts"], exclude: ["test/services/**", ...aboutTheBuild] }),
        project("services", { include: ["test/services/**/*.test.ts"], fileParallelism: false }),
        ...(built ? [project("install", { include: [install], fileParallelism: false })] : []),
      ],
    },
  };
});
