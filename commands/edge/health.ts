import { type Context, command, guard, number, optional } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { fillReply } from "../reply/target.js";

type Check = (cxt: Context) => unknown;

/**
 * A health check that passes while the process is alive.
 *
 * @example
 * registry.Route("GET /healthz").Does(Health);
 */
export const Health = command({
  name: "Health",
  help: 'Answers a liveness probe with 200 and `{"status":"ok"}` for as long as the process serves requests.',
  params: {},
  effects: () => ({ reply: { contentType: "application/json" } }),
  run: (cxt) => report(cxt, "ok"),
});

/**
 * A health check that fails during graceful shutdown, or while a dependency is down.
 *
 * @example
 * registry.Route("GET /readyz").Does(Readiness).With({ checks: { database: () => pool.query("select 1") } });
 */
export const Readiness = command({
  name: "Readiness",
  help:
    "Answers a readiness probe with 200. It answers 503 during graceful shutdown, or if one of `checks` throws, " +
    "returns false or takes more than `timeoutSeconds`. The reason goes only to the log. Returns whether the app is " +
    "ready.",
  params: {
    checks: optional(
      guard<Readonly<Record<string, Check>>>(
        "an object of functions",
        (value) =>
          typeof value === "object" && value !== null && Object.values(value).every((is) => typeof is === "function"),
      ),
    ),
    timeoutSeconds: optional(number, 0.8),
  },
  effects: ({ timeoutSeconds = 1 }) => ({
    reply: { contentType: "application/json" },
    fails: [503],
    warning:
      timeoutSeconds > 0 ? undefined : "With this timeoutSeconds, every check that waits fails. Give a time above 0.",
  }),
  run(cxt, { checks, timeoutSeconds }) {
    const { draining } = exchange(cxt);
    if (draining.aborted || !checks) return report(cxt, draining.aborted ? "draining" : "ok");
    const running = Object.entries(checks).map(async ([name, check]) => {
      return [name, await attempt(name, check, timeoutSeconds, cxt)] as const;
    });
    return Promise.all(running).then((results) => {
      const status = draining.aborted ? "draining" : results.every(([, is]) => is === "ok") ? "ok" : "failing";
      return report(cxt, status, Object.fromEntries(results));
    });
  },
});

async function attempt(name: string, check: Check, seconds: number, cxt: Context): Promise<"ok" | "failing"> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`It took more than ${seconds} s (timeoutSeconds).`)), seconds * 1000);
  });
  try {
    if ((await Promise.race([check(cxt), late])) !== false) return "ok";
    cxt.log.warn(`The readiness check "${name}" returned false.`);
  } catch (err) {
    cxt.log.warn({ err }, `The readiness check "${name}" failed.`);
  } finally {
    clearTimeout(timer);
  }
  return "failing";
}

// Not an HttpError: a probe wants this answer, and not the site's error page and an error in the log every second.
function report(cxt: Context, status: "ok" | "draining" | "failing", checks?: object): boolean {
  fillReply(exchange(cxt).reply, JSON.stringify({ status, checks }), "application/json; charset=utf-8", {
    responseCode: status === "ok" ? 200 : 503,
    headers: { "cache-control": "no-store" },
  });
  return status === "ok";
}
