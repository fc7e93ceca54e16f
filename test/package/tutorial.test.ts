import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folder } from "../support/folder.js";
import { pack } from "../support/install.js";
import { root } from "../support/program.js";
import { freePort } from "../support/services.js";

const SERVER = /^npx (cookoo dev|tsx main\.ts)$/;
const PATIENCE = { timeout: 120_000, interval: 100 };

/** In the page's output, `...` stands for anything. */
function patternOf(output: string): RegExp {
  const parts = output.split("...").map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  return new RegExp(`^${parts.join(".*")}$`, "s");
}

/** Applies a diff whose hunks are separated by ` ...`. */
function patched(code: string, diff: string): string {
  return diff.split(" ...\n").reduce((text, hunk) => {
    const [before, after] = [/^\+.*\n/gm, /^-.*\n/gm].map((other) => hunk.replace(other, "").replace(/^./gm, ""));
    expect(text).toContain(before);
    return text.replace(before, after);
  }, code);
}

/** Starts a server as a terminal does, in a process group that Ctrl+C reaches. */
function start(line: string, options: object) {
  const child = spawn(line, { ...options, shell: true, detached: true });
  const closed = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  let stopped = false;
  async function stop() {
    if (!stopped && child.exitCode === null) process.kill(-child.pid, "SIGINT");
    stopped = true;
    await closed;
  }
  onTestFinished(stop);
  /** Does something, and waits until the server prints its URL after that. */
  async function listensAfter(action = () => {}) {
    output = "";
    action();
    await expect.poll(() => output, PATIENCE).toContain("http://127.0.0.1:");
  }
  return { stop, listensAfter };
}

test("the tutorial can be followed to the letter", async () => {
  const [tarball, port] = [pack(folder()), String(await freePort())];
  const page = readFileSync(join(root, "docs/tutorial.md"), "utf8")
    .replace("npm install cookoo-ts", `npm install ${tarball}`)
    .replaceAll("localhost:8080", `localhost:${port}`);
  const { HOST: _, ...inherited } = process.env;
  const shell = { cwd: folder(), env: { ...inherited, PORT: port, npm_config_prefer_offline: "true" } };
  const run = (line) => spawnSync(line, { ...shell, shell: true, encoding: "utf8" });
  let server: ReturnType<typeof start> | undefined;

  for (const [, language, block] of page.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (language === "sh") {
      await server?.stop();
      for (const line of block.trim().split("\n")) {
        if (line.startsWith("cd ")) shell.cwd = join(shell.cwd, line.slice(3));
        else if (SERVER.test(line)) {
          server = start(line, shell);
          await server.listensAfter();
        } else {
          const { status, stdout, stderr } = run(line);
          expect(status, `${line}\n${stdout}${stderr}`).toBe(0);
        }
      }
    } else if (language === "console") {
      for (const [, line, output] of block.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) {
        const { stdout, stderr } = run(line);
        expect.soft((stdout + stderr).trim(), line).toMatch(patternOf(output.trim()));
      }
    } else if (language === "diff") {
      const file = join(shell.cwd, "app.ts");
      const save = () => writeFileSync(file, patched(readFileSync(file, "utf8"), block));
      // A misspelled parameter is an error, which keeps the server from starting.
      if (/^\+.*query:dome/m.test(block)) save();
      else await server.listensAfter(save);
    } else writeFileSync(join(shell.cwd, /^\/\/ (\S+)/.exec(block)[1]), block);
  }
  expect(JSON.parse(readFileSync(join(shell.cwd, "openapi.json"), "utf8")).paths).toHaveProperty("/tasks/{id}");
}, 900_000);
