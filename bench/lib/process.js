import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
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

/** The package `bun` copies its binary into place in an install script, which `npm run bench` does not run. */
const bun = () => benchPath(`node_modules/@oven/${readdirSync(benchPath("node_modules/@oven"))[0]}/bin/bun`);

/** Starts one of `servers/` on core 0 and waits until it listens. */
export async function startServer(name, scenario, { runtime = "node", flags = [] } = {}) {
  const program = runtime === "bun" ? bun() : process.execPath;
  const args = ["-c", "0", program, ...flags, benchPath(`servers/${name}.js`), scenario, scratch];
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
  const load = ["-t1", `-c${connections}`, `-d${Math.ceil(seconds) + 1}s`, "--timeout", "10s", "--latency"];
  const running = promisify(execFile)("taskset", ["-c", "1", "wrk", ...load, "-s", script, url]);
  // wrk takes only whole seconds, but reports as usual when it is interrupted.
  const timer = setTimeout(() => running.child.kill("SIGINT"), seconds * 1000);
  const { stdout } = await running.finally(() => clearTimeout(timer));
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
