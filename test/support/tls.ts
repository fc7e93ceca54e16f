import { readFileSync } from "node:fs";
import { connect } from "node:http2";
import { onTestFinished } from "vitest";

const read = (name) => readFileSync(new URL(`fixtures/test-only.${name}`, import.meta.url));

/** A self-signed certificate for 127.0.0.1, whose key guards nothing. */
export const tls = { key: read("key"), cert: read("crt") };

/** An HTTP/2 session that ends with the test. */
export function http2Session(server) {
  const session = connect(server.url, { ca: tls.cert }).on("error", () => {});
  onTestFinished(() => session.destroy());
  return session;
}
