import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

/** The path of an installed program. A missing one fails the test; it is never a reason to skip. */
export function program(name, extraFolders = []) {
  const folders = [...extraFolders, ...process.env.PATH.split(delimiter)];
  const path = folders.map((each) => join(each, name)).find(existsSync);
  if (!path)
    throw new Error(`${name} is not installed. "npm run test:services" needs Redis, PostgreSQL, nginx and Chromium.`);
  return path;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a server and waits for `ready` in its output. Returns its process and a function that ends it. */
async function daemon(file, args, ready, stopSignal, options = {}) {
  const child = spawn(file, args, options);
  const exited = once(child, "exit");
  let output = "";
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        output = (output + chunk).slice(-10_000);
        if (ready.test(output)) resolve();
      });
    }
    exited.then(() => reject(new Error(`${file} ended:\n${output}`)), reject);
  });
  return { child, stop: () => child.kill(stopSignal) && exited };
}

/** A Redis of the test's own. Its data outlives `stop()` and `start()`; `remove()` ends it for good. */
export async function startRedis() {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "cookoo-redis-"))];
  const args = ["--port", port, "--bind", "127.0.0.1", "--dir", dir, "--save", "", "--appendonly", "yes"];
  return service(`redis://127.0.0.1:${port}`, dir, () =>
    daemon(program("redis-server"), args, /Ready to accept/, "SIGTERM"),
  );
}

/** The same for PostgreSQL. */
export async function startPostgres() {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "cookoo-postgres-"))];
  const debian = "/usr/lib/postgresql";
  const bins = existsSync(debian) ? readdirSync(debian).map((version) => join(debian, version, "bin")) : [];
  // PostgreSQL refuses to run as root.
  const id = (flag) => Number(execFileSync("id", [flag, "postgres"]));
  const user = process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : {};
  if (user.uid) chownSync(dir, user.uid, user.gid);
  const options = { ...user, cwd: dir };
  const init = ["-D", dir, "-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"];
  execFileSync(program("initdb", bins), init, options);
  const args = ["-D", dir, "-p", port, "-h", "127.0.0.1", "-k", dir, "-c", "fsync=off"];
  return service(`postgres://test@127.0.0.1:${port}/postgres`, dir, () =>
    daemon(program("postgres", bins), args, /ready to accept connections/, "SIGINT", options),
  );
}

async function service(url, dir, run) {
  let running = await run();
  return {
    url,
    /** SIGSTOP makes the server hang, and SIGCONT wakes it. */
    signal: (name) => running.child.kill(name),
    stop: () => running.stop(),
    async start() {
      running = await run();
    },
    async remove() {
      running.child.kill("SIGCONT");
      await running.stop();
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
