import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));

const fromSource = process.env.TSX_TSCONFIG_PATH !== undefined;

/** The `cookoo` program. */
export const COOKOO = fromSource ? "src/cli/main.ts" : "dist/src/cli/main.js";

/** Starts a program of this project in a process of its own, which is killed when the test ends. */
export function launch(file, { args = [], env = {}, cwd = root } = {}) {
  const inProject = (path) => new URL(`../../${path}`, import.meta.url).href;
  const loader = fromSource || file.endsWith(".ts") ? ["--import", inProject("node_modules/tsx/dist/loader.mjs")] : [];
  if (fromSource && file === COOKOO) loader.push("--import", inProject("test/support/share-source.js"));
  // In the environment, the loaders also reach the server that `cookoo dev` starts.
  const NODE_OPTIONS = [process.env.NODE_OPTIONS ?? "", ...loader].join(" ");
  const child = spawn(process.execPath, [resolve(root, file), ...args], {
    cwd,
    env: { ...process.env, NODE_OPTIONS, PORT: "0", HOST: "127.0.0.1", ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].on("data", (chunk) => {
      output[name] += chunk;
    });
  }
  const exited = once(child, "close").then(([code, signal]) => ({ code, signal, ...output }));
  onTestFinished(() => {
    child.kill("SIGKILL");
    return exited;
  });
  return { child, output, exited };
}

/** The same for a server, once it has printed its address. */
export async function launchServer(file, options) {
  const program = launch(file, options);
  const [url, port] = await new Promise((resolve, reject) => {
    program.child.stdout.on("data", () => {
      const printed = /https?:\/\/[\w.]+:(\d+)/.exec(program.output.stdout);
      if (printed) resolve(printed);
    });
    program.exited.then(({ stderr }) => reject(new Error(`${file} ended before it listened:\n${stderr}`)));
  });
  return { ...program, url, port: Number(port) };
}
