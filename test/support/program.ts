import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));

const fromSource = process.env.TSX_TSCONFIG_PATH !== undefined;

/** The `cookoo` program. */
export const COOKOO = fromSource ? "src/cli/main.ts" : "dist/src/cli/main.js";

/** Starts a program of this project in a process of its own, which is killed when the test ends. */
export function launch(file, { args = [], env = {} } = {}) {
  const loader = fromSource || file.endsWith(".ts") ? ["--import", "tsx"] : [];
  if (fromSource && file === COOKOO) loader.push("--import", "./test/support/share-source.js");
  const child = spawn(process.execPath, [...loader, file, ...args], {
    cwd: root,
    env: { ...process.env, PORT: "0", HOST: "127.0.0.1", ...env },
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
