import { cookoo, serve } from "cookoo-ts";
import { onTestFinished } from "vitest";

/** An app that logs into `app.logs`, as `{ level, message, ...fields }`, in place of stderr. */
export function quietApp() {
  const logs = [];
  const logger = (bound) => {
    const log = { child: (fields) => logger({ ...bound, ...fields }) };
    for (const level of ["trace", "debug", "info", "warn", "error", "fatal"]) {
      log[level] = (first, second) =>
        logs.push({
          ...bound,
          ...(typeof first === "string" ? { message: first } : { ...first, message: second }),
          level,
        });
    }
    return log;
  };
  return Object.assign(cookoo({ log: logger({}) }), { logs });
}

/** Serves an app on a free loopback port until the test ends. */
export async function listen(app, options = {}) {
  const server = await serve(app, { port: 0, host: "127.0.0.1", signals: false, drainSeconds: 1, ...options });
  onTestFinished(() => server.close());
  return server;
}
