import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { WebSocket } from "ws";
import { eventually } from "../commands/live/event-client.js";
import { folder } from "../support/folder.js";
import { startNginx } from "../support/nginx.js";
import { launchServer, root } from "../support/program.js";
import { freePort } from "../support/services.js";
import { tls } from "../support/tls.js";

/** The recipe's app behind the recipe's configuration, with only its ports and paths changed. */
async function behindNginx() {
  const [app, port] = [await launchServer("examples/recipes/behind-nginx.ts"), await freePort()];
  const directory = folder({ "cert.pem": tls.cert, "key.pem": tls.key });
  const site = readFileSync(join(root, "examples/recipes/nginx.conf"), "utf8")
    .replace("127.0.0.1:8080", `127.0.0.1:${app.port}`)
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replaceAll("/etc/ssl/app", directory);
  await startNginx(site, port, directory);

  const origin = `https://127.0.0.1:${port}`;
  const open = async (path, headers = {}) => (await once(get(origin + path, { ca: tls.cert, headers }), "response"))[0];
  return { origin, open };
}

test("the app sees the client's address, scheme and host, and no forwarded header that the client wrote", async () => {
  const { origin, open } = await behindNginx();
  const claimed = { "x-forwarded-for": "203.0.113.9", "x-forwarded-host": "other.test", "x-forwarded-proto": "http" };
  expect(await text(await open("/", claimed))).toContain(`Client: 127.0.0.1\nSite: ${origin}\n`);
});

test("a WebSocket of the site's own origin opens, and each event arrives at once", async () => {
  const { origin, open } = await behindNginx();
  const dial = (from) => new WebSocket(`${origin.replace("https", "wss")}/socket`, { ca: tls.cert, origin: from });
  await expect(once(dial(origin.replace("https", "http")), "open")).rejects.toThrow("403");

  const [events, ws] = [await open("/events"), dial(origin)];
  let received = "";
  events.on("data", (chunk) => {
    received += chunk;
  });
  await once(ws, "open");
  for (const number of [1, 2]) {
    ws.send(`${number}`);
    await eventually(() => expect(received).toContain(`data: ${number}\n\n`));
  }
  ws.terminate();
  events.destroy();
});
