import { generateKeyPairSync } from "node:crypto";
import { SendJSON } from "cookoo-ts/commands";
import { SignJWT, VerifyJWT } from "cookoo-ts/jwt";
import { createLocalJWKSet, decodeJwt } from "jose";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const secret = "0123456789abcdef0123456789abcdef";
const [old, next, stranger] = [1, 2, 3].map(() => generateKeyPairSync("ec", { namedCurve: "P-256" }));
const setOf = (...pairs) =>
  createLocalJWKSet({ keys: pairs.map(({ publicKey }) => publicKey.export({ format: "jwk" })) });
const sign = (params) => SignJWT(quietApp().context, { subject: "7", ...params });
const signBy = ({ privateKey }, params = {}) => sign({ key: privateKey, algorithm: "ES256", ...params });

/** Gives the user that a token stands for, or else the status and code of the refusal. */
async function verifier(params) {
  const app = quietApp();
  app.registry.Route("GET /").Does(VerifyJWT).With(params).Does(SendJSON).Using("content").From("cxt:user");
  const server = await listen(app);
  return async (token) => (await send(server, "/", { headers: { authorization: `Bearer ${await token}` } })).json();
}

test("a token that names no key is tried with each key of the set", async () => {
  const verify = await verifier({ key: setOf(next, old), algorithm: "ES256" });
  for (const pair of [old, next]) expect(await verify(signBy(pair))).toMatchObject({ id: "7" });
  expect(await verify(signBy(stranger))).toMatchObject({ status: 401, code: "invalid-token" });
  expect(await verify(signBy(old, { seconds: -60 }))).toMatchObject({ status: 401, code: "token-expired" });
});

test.each([
  ["a key", old.publicKey],
  ["a key set", setOf(old)],
  ["a function that finds no key", ({ alg }) => (alg === "ES256" ? old.publicKey : undefined)],
])("with %s, a token of an allowed algorithm that has no key is a 401", async (_, key) => {
  const verify = await verifier({ key, algorithm: ["ES256", "HS256"] });
  expect(await verify(signBy(old))).toMatchObject({ id: "7" });
  expect(await verify(sign({ secret }))).toMatchObject({ status: 401, code: "invalid-token" });
});

test("a key that suits no algorithm of the route is the server's fault", async () => {
  const verify = await verifier({ key: old.privateKey, algorithm: "ES256" });
  expect(await verify(signBy(old))).toMatchObject({ status: 500 });
});

test.each([
  [["read", "write"], "read write"],
  [
    ["view admin", "read"],
    ["view admin", "read"],
  ],
  [[], undefined],
])("the permissions %j come out of a token as they went in", async (permissions, scope) => {
  const { context } = quietApp();
  context.put("user", { id: 7, permissions });
  const token = await SignJWT(context, { secret });
  expect(decodeJwt(token).scope).toEqual(scope);
  expect((await (await verifier({ secret }))(token)).permissions).toEqual(permissions);
});

test("a step whose secret changes uses the new one at once", async () => {
  const app = quietApp();
  app.context.put("secret", secret);
  app.registry.Route("GET /").Does(VerifyJWT).Using("secret").From("cxt:secret");
  const server = await listen(app);
  const headers = { authorization: `Bearer ${await sign({ secret })}` };
  expect((await send(server, "/", { headers })).status).toBe(204);
  app.context.put("secret", secret.toUpperCase());
  expect((await send(server, "/", { headers })).status).toBe(401);
});
