import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const benchPath = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));

/** A folder that is removed when the benchmark ends. */
export const scratch = mkdtempSync(join(tmpdir(), "cookoo-bench-"));
const children = new Set();
process.on("SIGINT", () => process.exit(130));
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(scratch, { recursive: true, force: true });
});

/** Starts one of `servers/` on core 0 and waits until it listens. */
export async function startServer(name, scenario, nodeFlags = []) {
  const args = ["-c", "0", process.execPath, ...nodeFlags, benchPath(`servers/${name}.js`), scenario, scratch];
  const env = { ...process.env, NODE_ENV: "production" };
  const child = spawn("taskset", args, { env, stdio: ["ignore", "pipe", "inherit"] });
  children.add(child);
  const exited = once(child, "exit");
  const failed = exited.then(() => Promise.reject(new Error(`${name} ended before it listened`)));
  const [line] = await Promise.race([once(child.stdout, "data"), failed]);
  return {
    url: `http://127.0.0.1:${/\d+/.exec(line)[0]}`,
    residentMB: () => /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024,
    stop: () => child.kill("SIGKILL") && exited,
  };
}

/** Loads `url` from core 1. Gives the requests per second, the 99th percentile of latency, and the failures. */
export async function wrk(url, { seconds, connections, script }) {
  const load = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "10s", "--latency", "-s", script, url];
  const { stdout } = await promisify(execFile)("taskset", ["-c", "1", "wrk", ...load]);
  const [, p99, unit] = /99%\s+([\d.]+)(us|ms|s)/.exec(stdout);
  const socketErrors = /Socket errors: (.*)/.exec(stdout)?.[1].match(/\d+/g) ?? [];
  return {
    requests: Number(/(\d+) requests in/.exec(stdout)[1]),
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]),
    p99ms: p99 * { us: 0.001, ms: 1, s: 1000 }[unit],
    refused: Number(/Non-2xx or 3xx responses: (\d+)/.exec(stdout)?.[1] ?? 0),
    errors: socketErrors.reduce((sum, count) => sum + Number(count), 0),
  };
}
