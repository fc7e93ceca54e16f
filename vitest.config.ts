import { defineConfig } from "vitest/config";

// Tests import the built package by name, as users do, so Node loads `dist` itself.
const shared = { testTimeout: 60_000, hookTimeout: 60_000, server: { deps: { external: [/\/dist\//] } } };
const install = "test/package/install.test.ts";

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/services/**", install] } },
      { test: { ...shared, name: "services", include: ["test/services/**/*.test.ts"], fileParallelism: false } },
      { test: { ...shared, name: "install", include: [install] } },
    ],
  },
});
