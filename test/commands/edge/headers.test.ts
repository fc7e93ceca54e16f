import { SecureHeaders, SendJSON, SetHeader } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function secured(options = {}) {
  const app = quietApp();
  app.registry.Route("@before").Does(SecureHeaders, "nonce").With(options);
  app.registry.Route("GET /").Does(SendJSON).Using("content").From("cxt:nonce");
  return listen(app, { trustProxy: "loopback" });
}

test("SecureHeaders covers errors too, and sends HSTS only over HTTPS", async () => {
  const server = await secured();
  const { headers } = await send(server, "/missing");
  expect(headers).toMatchObject({
    "content-security-policy": expect.stringContaining("default-src 'self'"),
    "x-content-type-options": "nosniff",
    "x-frame-options": "SAMEORIGIN",
  });
  expect(headers).not.toHaveProperty("strict-transport-security");
  const secure = await send(server, "/", { headers: { "x-forwarded-proto": "https" } });
  expect(secure.headers["strict-transport-security"]).toBe("max-age=31536000");
});

test("SecureHeaders replaces, adds and leaves out headers", async () => {
  const changes = { "X-Frame-Options": "DENY", "Content-Security-Policy": false, "permissions-policy": "camera=()" };
  const { headers } = await send(await secured({ headers: changes }), "/");
  expect(headers).toMatchObject({ "x-frame-options": "DENY", "permissions-policy": "camera=()" });
  expect(headers).not.toHaveProperty("content-security-policy");
});

test("SecureHeaders gives each request a nonce of its own", async () => {
  const server = await secured({ contentSecurityPolicy: "script-src 'nonce-{nonce}'" });
  const [one, two] = [await send(server, "/"), await send(server, "/")];
  expect(one.headers["content-security-policy"]).toBe(`script-src 'nonce-${one.json()}'`);
  expect(one.json()).toMatch(/^[\w-]{24}$/);
  expect(two.json()).not.toBe(one.json());
});

test("SetHeader replaces a header, but adds to Vary and Set-Cookie", async () => {
  const app = quietApp();
  const route = app.registry.Route("GET /");
  const pairs = Object.entries({
    "X-A": [1, 2],
    "X-B": ["b", undefined],
    Vary: ["A", "B"],
    "Set-Cookie": ["a=1", ["b=2"]],
  });
  for (const [name, values] of pairs) for (const value of values) route.Does(SetHeader).With({ name, value });
  const { headers } = await send(await listen(app), "/");
  expect(headers).toMatchObject({ "x-a": "2", "x-b": "b", vary: "A, B", "set-cookie": ["a=1", "b=2"] });
});

test("SetHeader fails on a value that would start another header", async () => {
  const app = quietApp();
  app.registry.Route("GET /").Does(SetHeader).With({ name: "X-A", value: "1\r\nX-B: 2" });
  const { status, headers } = await send(await listen(app), "/");
  expect([status, headers["x-b"]]).toEqual([500, undefined]);
});
