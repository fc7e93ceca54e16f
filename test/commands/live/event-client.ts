import { once } from "node:events";
import { get } from "node:http";
import { createBrotliDecompress, createGunzip } from "node:zlib";
import { expect, onTestFinished, vi } from "vitest";

export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

/** Opens a stream. `ended` resolves to whether it was complete, and `sees` waits until it holds some text. */
export async function openStream(server, path = "/", headers = {}) {
  const request = get({ host: "127.0.0.1", port: server.port, path, headers, agent: false }).on("error", () => {});
  onTestFinished(() => void request.destroy());
  const [response] = await once(request, "response");
  const decoder = { gzip: createGunzip, br: createBrotliDecompress }[response.headers["content-encoding"]]?.();
  let text = "";
  response.on("error", () => {});
  (decoder ? response.pipe(decoder) : response).setEncoding("utf8").on("data", (chunk) => {
    text += chunk;
  });
  return {
    response,
    text: () => text,
    sees: (part) => eventually(() => expect(text).toContain(part)),
    leave: () => request.destroy(),
    ended: new Promise((resolve) => response.on("close", () => resolve(response.complete))),
  };
}
