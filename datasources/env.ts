import type { Datasource } from "../src/core/datasource.js";

/** An environment variable. */
export const env: Datasource = {
  value: (key) => (Object.hasOwn(process.env, key) ? process.env[key] : undefined),
};
