import { createHmac } from "node:crypto";
import { SignJWT, VerifyJWT } from "cookoo-ts/jwt";
import fc from "fast-check";
import { errors, jwtVerify, SignJWT as Signer } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { stoppedClock } from "../../datasources/stores/visitor.js";
import { quietApp } from "../../support/app.js";

const NOW = 1_800_000_000;
const secret = "0123456789abcdef0123456789abcdé";
const key = Buffer.from(secret);

/** Mostly the first value, so that a token often has just one fault. */
const mostly = (usual, ...odd) =>
  fc.oneof({ weight: 7, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...odd) });
const times = [NOW - 6, NOW - 5, NOW - 4.5, NOW, NOW + 1, NOW + 5, NOW + 6, 0, `${NOW + 60}`, null, undefined];
const base64 = (text) => Buffer.from(text).toString("base64url");
const encoding = mostly(
  base64,
  (json) => Buffer.from(json).toString("base64"),
  (json) => `${base64(json.padEnd(Math.ceil(json.length / 3) * 3))}A`,
  (json) => base64(`\ufeff${json}`),
  (json) => Buffer.from(json.replace("{", '{"x":"\xff",'), "latin1").toString("base64url"),
  (json) => base64(`[${json}]`),
  (json) => base64(json.slice(1)),
  () => base64("null"),
);

const tokens = fc
  .record({
    header: fc.record({
      alg: mostly("HS256", "HS384", "HS512", "none", "hs256", ["HS256"], undefined),
      crit: mostly(undefined, ["b64"], ["exp"], [], null),
      b64: mostly(undefined, false, true),
    }),
    claims: fc.record({
      sub: mostly("é7", "", 7, undefined),
      exp: mostly(NOW + 60, ...times),
      nbf: mostly(undefined, ...times),
      iat: mostly(NOW, ...times),
      iss: mostly("us", "them", ["us"], undefined),
      aud: mostly("api", "apis", ["web", "api"], ["web"], [["api"]], undefined),
    }),
    encodings: fc.tuple(encoding, encoding),
    signedWith: mostly(secret, secret.toUpperCase(), ""),
    damage: mostly(
      (token) => token,
      (token) => token.slice(0, -1),
      (token) => `${token}=`,
      (token) => `${token}.`,
      (token) => `${token}\n`,
      (token) => token.replace(/[^.]*$/, ""),
      (token) => token.replace(".", ".e30"),
      (token) => token.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 256)),
    ),
  })
  .map(({ header, claims, encodings, signedWith, damage }) => {
    const content = [header, claims].map((part, index) => encodings[index](JSON.stringify(part))).join(".");
    const hash = `sha${/384|512/.exec(`${header.alg}`) ?? 256}`;
    return damage(`${content}.${createHmac(hash, signedWith).update(content).digest("base64url")}`);
  });

const settings = fc.record({
  algorithm: fc.constantFrom(["HS256"], ["HS256", "HS384", "HS512"]),
  issuer: fc.constantFrom(undefined, ["us"]),
  audience: fc.constantFrom(undefined, ["api", "other"]),
  toleranceSeconds: fc.constantFrom(0, 5),
});

async function ours(params) {
  const { registry, router, context } = quietApp();
  let verdict: unknown;
  registry.Route("verify").Does(async (cxt) => {
    const result = await VerifyJWT(cxt, { secret, ...params });
    verdict = result instanceof Error ? result.code : result.claims;
  });
  await router.handleRequest("verify", context);
  return verdict;
}

function theirs(token, { algorithm, issuer, audience, toleranceSeconds }) {
  const options = {
    algorithms: algorithm,
    issuer,
    audience,
    clockTolerance: toleranceSeconds,
    requiredClaims: ["exp"],
  };
  return jwtVerify(token, key, options).then(
    ({ payload }) => (typeof payload.sub === "string" ? payload : "invalid-token"),
    (error) => (error instanceof errors.JWTExpired ? "token-expired" : "invalid-token"),
  );
}

test("VerifyJWT and jose agree on good and bad tokens", async () => {
  stoppedClock(NOW * 1000);
  const counts = { good: 0, bad: 0 };
  const agree = fc.asyncProperty(tokens, settings, async (token, params) => {
    const expected = await theirs(token, params);
    counts[typeof expected === "string" ? "bad" : "good"]++;
    expect(await ours({ token, ...params })).toEqual(expected);
  });
  await fc.assert(agree, { seed: 7519, numRuns: 2000 });
  expect(Math.min(counts.good, counts.bad)).toBeGreaterThan(400);
});

test.each(["HS256", "HS384", "HS512"])("%s gives jose's token, and needs no Web Crypto", async (algorithm) => {
  stoppedClock(NOW * 1000);
  const claims = { name: "Zoë", sub: "7", iat: NOW, exp: NOW + 3600, iss: "us", aud: ["api"] };
  const expected = await new Signer(claims).setProtectedHeader({ alg: algorithm, typ: "JWT", kid: "one" }).sign(key);
  const importKey = vi.spyOn(crypto.subtle, "importKey");
  onTestFinished(() => importKey.mockRestore());
  const common = { secret, algorithm, issuer: "us", audience: "api" };
  const token = await SignJWT(quietApp().context, { ...common, subject: "7", keyId: "one", claims: { name: "Zoë" } });
  expect(token).toBe(expected);
  expect(await ours({ ...common, token })).toEqual(claims);
  expect(importKey).not.toHaveBeenCalled();
});
