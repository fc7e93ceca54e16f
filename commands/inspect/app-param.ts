import { type App, guard } from "../../src/core/index.js";

/** The schema of `app`, for the commands that describe one. */
export const anApp = guard<App>(
  "an app, as cookoo() makes",
  (value) => typeof (value as App | null)?.registry?.routes === "function",
);
