import { boolean, type Context, command, optional } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";

/** nginx answers 502 when a reply's headers pass 4 KiB. */
const MOST_STEPS = 32;
const LONGEST_NAME = 40;

/**
 * Shows each step's duration in the browser's developer tools.
 *
 * @example
 * registry.Route("@before").Does(ServerTiming).Using("enabled").From("env:TIMING").WithDefault(false);
 */
export const ServerTiming = command({
  name: "ServerTiming",
  help:
    "Times each later step and sends the times, with their `total`, in a `Server-Timing` header, which a browser's " +
    `developer tools draw. Of more than ${MOST_STEPS} steps it names the slowest. Every client can read the header.`,
  params: { enabled: optional(boolean, true) },
  run(cxt, { enabled }) {
    // A request has one header, however many ServerTiming steps it passes.
    if (enabled) cxt.forRequest().once(timeSteps, () => timeSteps(cxt));
  },
});

function timeSteps(cxt: Context): void {
  const began = performance.now();
  const times: { name: string; ms: number }[] = [];
  exchange(cxt).reply.onSend((reply) => {
    const slowest = new Set(times.toSorted((a, b) => b.ms - a.ms).slice(0, MOST_STEPS));
    const shown = [...times.filter((time) => slowest.has(time)), { name: "total", ms: performance.now() - began }];
    reply.appendHeader("server-timing", shown.map(({ name, ms }) => `${token(name)};dur=${ms.toFixed(2)}`).join(", "));
  });
  cxt.observe(async ({ step }, run) => {
    const start = performance.now();
    await run();
    times.push({ name: step.name, ms: performance.now() - start });
  });
}

function token(name: string): string {
  return name.replace(/[^\w.-]/g, "_").slice(0, LONGEST_NAME) || "_";
}
