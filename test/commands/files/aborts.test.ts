import { readdirSync, truncateSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { SaveUpload, ServeFiles } from "cookoo-ts/commands";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";

vi.setConfig({ testTimeout: 180_000 });

const descriptors = () => readdirSync("/dev/fd").length;

/** Sends `count` requests, twenty at a time, and leaves each when `leave` says so. */
async function abortMany(server, count, leave) {
  let next = 0;
  const client = async () => {
    for (let index = next++; index < count; index = next++) {
      const socket = connect(server.port, "127.0.0.1").on("error", () => {});
      await new Promise((resolve) => {
        socket.on("close", resolve);
        leave(socket, index, () => (index % 2 ? socket.resetAndDestroy() : socket.destroy()));
      });
    }
  };
  await Promise.all(Array.from({ length: 20 }, client));
}

/** A descriptor that only the garbage collector closed has leaked too, and Node warns of it. */
function watchForLeaks(app) {
  const warnings = [];
  const note = ({ message }) => warnings.push(message);
  process.on("warning", note);
  onTestFinished(() => void process.off("warning", note));
  const before = descriptors();
  return async () => {
    await vi.waitFor(() => expect(descriptors()).toBeLessThanOrEqual(before), 20_000);
    expect([...warnings, ...app.logs.filter(({ level }) => level !== "debug")]).toEqual([]);
  };
}

test("2,000 aborted downloads, and replies that send no body, leave no descriptor open", async () => {
  const directory = folder({ big: "" });
  truncateSync(join(directory, "big"), 2 ** 30);
  const app = quietApp();
  app.registry.Route("GET /**").Does(ServeFiles).With({ directory });
  const server = await listen(app);
  const noLeaks = watchForLeaks(app);
  let begun = 0;
  await abortMany(server, 2000, (socket, index, abort) => {
    const request = `GET /big HTTP/1.1\r\nHost: x\r\n${index % 5 ? "" : "Range: bytes=0-9,100-\r\n"}\r\n`;
    // Some have a second request queued behind the first, and a third leave before the reply starts.
    const requests = request.repeat(index % 7 ? 1 : 2);
    if (index % 3 === 0) socket.write(requests, abort);
    else socket.once("data", () => abort(begun++)).write(requests);
  });
  expect(begun).toBeGreaterThan(1300);
  const asks = [{ "if-none-match": "*" }, { "if-match": '"x"' }, { range: "bytes=-0" }].map((headers) => ({ headers }));
  const replies = await Promise.all([{ method: "HEAD" }, ...asks].map((ask) => send(server, "/big", ask)));
  expect(replies.map(({ status }) => status)).toEqual([200, 304, 412, 416]);
  await noLeaks();
});

test("2,000 aborted uploads leave no descriptor and no file", async () => {
  const [directory, temporary] = [folder(), folder()];
  vi.stubEnv("TMPDIR", temporary);
  onTestFinished(() => void vi.unstubAllEnvs());
  const app = quietApp();
  app.registry.Route("POST /").Does(SaveUpload).With({ directory }).Using("file").From("file:f");
  const server = await listen(app);
  const noLeaks = watchForLeaks(app);
  const start =
    "POST / HTTP/1.1\r\nHost: x\r\nContent-Type: multipart/form-data; boundary=B\r\nContent-Length: 9000000\r\n\r\n" +
    '--B\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n';
  const bytes = Buffer.concat([Buffer.from(start), Buffer.alloc(300_000)]);
  const spooled = new Set();
  await abortMany(server, 2000, (socket, index, abort) => {
    socket.write(bytes, () =>
      setTimeout(() => {
        for (const name of readdirSync(temporary)) spooled.add(name);
        abort();
      }, index % 40),
    );
  });
  expect(spooled.size).toBeGreaterThan(0);
  await noLeaks();
  await vi.waitFor(() => expect([...readdirSync(temporary), ...readdirSync(directory)]).toEqual([]), 20_000);
});
