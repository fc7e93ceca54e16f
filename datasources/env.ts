import type { Datasource } from "../src/core/index.js";

/** An environment variable. */
export const env: Datasource = {
  about: { text: true, fixed: true },
  value: (key) => (Object.hasOwn(process.env, key) ? process.env[key] : undefined),
};
