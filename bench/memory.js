// Measures the memory that a server adds for a 1 GB download to a slow client, and for a 100 MB upload.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { table } from "./lib/report.js";

const MB = 1e6;
const DOWNLOAD_BYTES = 1000 * MB;
const UPLOAD_BYTES = 100 * MB;
const CLIENT_BYTES_A_SECOND = 100 * MB;
const STALL_MS = 2000;
const DEADLINE_MS = 180_000;

async function runServer(directory) {
  const { cookoo, serve } = await import("cookoo-ts");
  const { SaveUpload, ServeFiles } = await import("cookoo-ts/commands");
  const app = cookoo();
  app.registry.Route("GET /**").Does(ServeFiles).With({ directory });
  app.registry.Route("POST /").Does(SaveUpload).With({ directory }).Using("file").From("file:file");
  const { port } = await serve(app, { port: 0, host: "127.0.0.1" });
  // The kernel keeps the peak, so none can fall between two samples.
  process.on("message", () =>
    process.send({ now: process.memoryUsage.rss(), peak: process.resourceUsage().maxRSS * 1024 }),
  );
  process.on("disconnect", () => process.exit());
  process.send({ port });
}

/** Reads nothing for a while, and then reads at a fixed rate. */
async function download(target, name, size) {
  const [response] = await once(request({ ...target, path: `/${name}` }).end(), "response");
  if (size === DOWNLOAD_BYTES) await sleep(STALL_MS);
  const start = performance.now();
  let received = 0;
  for await (const chunk of response) {
    received += chunk.length;
    const early = (received / CLIENT_BYTES_A_SECOND) * 1000 - (performance.now() - start);
    if (early > 10) await sleep(early);
  }
  if (received !== size) throw new Error(`The download had ${received} bytes, not ${size}.`);
}

async function upload(target, name, size, directory) {
  const headers = { "content-type": "multipart/form-data; boundary=edge" };
  const sending = request({ ...target, method: "POST", headers });
  function* body() {
    yield `--edge\r\nContent-Disposition: form-data; name="file"; filename="${name}.upload"\r\n\r\n`;
    const chunk = Buffer.alloc(MB, "x");
    for (let sent = 0; sent < size; sent += MB) yield chunk;
    yield "\r\n--edge--\r\n";
  }
  const [[response]] = await Promise.all([once(sending, "response"), pipeline(body, sending)]);
  if (response.resume().statusCode !== 204) throw new Error(`The upload got a ${response.statusCode}.`);
  if (statSync(join(directory, `${name}.upload`)).size !== size) throw new Error("The upload was not saved whole.");
}

/** In a new server, after one small transfer that loads what is loaded on first need. */
async function measure(transfer, size, directory) {
  const signal = AbortSignal.timeout(DEADLINE_MS);
  const server = fork(fileURLToPath(import.meta.url), [directory]);
  const heard = async () => (await once(server, "message", { signal }))[0];
  const usage = () => server.send("memory") && heard();
  try {
    const target = { host: "127.0.0.1", port: (await heard()).port, signal };
    await transfer(target, "small", MB, directory);
    const before = await usage();
    await transfer(target, "large", size, directory);
    return (await usage()).peak - before.now;
  } finally {
    server.kill("SIGKILL");
  }
}

export async function memory() {
  const directory = mkdtempSync(join(tmpdir(), "cookoo-memory-"));
  try {
    writeFileSync(join(directory, "small"), Buffer.alloc(MB));
    // A sparse file, which takes no room on disk.
    writeFileSync(join(directory, "large"), "");
    truncateSync(join(directory, "large"), DOWNLOAD_BYTES);
    const added = async (transfer, size) => `${((await measure(transfer, size, directory)) / MB).toFixed(0)} MB`;
    const rows = [
      ["1 GB download to a slow client", await added(download, DOWNLOAD_BYTES)],
      ["100 MB upload, kept with `SaveUpload`", await added(upload, UPLOAD_BYTES)],
    ];
    return { text: table(["transfer", "added to peak resident memory"], rows) };
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

// This file is also the server that it measures.
if (process.send) await runServer(process.argv[2]);
