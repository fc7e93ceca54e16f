import type { App } from "../../src/core/router.js";
import { guard } from "../../src/core/schemas.js";

/** The schema of `app`, for the commands that describe one. */
export const anApp = guard<App>(
  "an app, as cookoo() makes",
  (value) => typeof (value as App | null)?.registry?.routes === "function",
);
