import { type Session, session } from "../../datasources/session/index.js";
import { nodeCrypto } from "../../datasources/stores/node-crypto.js";
import { type Context, command } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";
import { checkSessions } from "../session/with-session.js";
import { safeEqual } from "./secrets.js";
import { keepPrivate } from "./users.js";

const SECRET = "csrfSecret";
const BYTES = 24;
const SAFE = ["GET", "HEAD", "OPTIONS"];
const FORMS = ["application/x-www-form-urlencoded", "multipart/form-data"];

/**
 * Protects forms against cross-site request forgery.
 *
 * @example
 * registry.Group().Does(Csrf);
 * // In each form: <input type="hidden" name="_csrf" value="<%= it.csrfToken %>">
 */
export const Csrf = command({
  name: "Csrf",
  help:
    "Puts a CSRF token for the session under `csrfToken` and returns it. A request with any method but GET, HEAD or " +
    "OPTIONS must send such a token in the header `X-CSRF-Token` or the form field `_csrf`, or it gets a 403.",
  params: {},
  puts: ["csrfToken"],
  effects: () => ({ reads: ["session:", "header:x-csrf-token"], fails: [403] }),
  prepare: checkSessions,
  async run(cxt) {
    const { request } = exchange(cxt);
    const current = await session(cxt);
    const stored = current.get(SECRET);
    const secret = typeof stored === "string" ? Buffer.from(stored, "base64url") : undefined;
    keepPrivate(cxt);
    if (SAFE.includes(request.method)) return offer(cxt, secret ?? newSecret(current));
    // Another site's form arrives without the session's cookie, and starting a session now would sign the user out.
    if (secret) {
      const token = offer(cxt, secret);
      const sent = Buffer.from(await sentToken(request), "base64url");
      if (sent.length === 2 * BYTES && safeEqual(xor(sent, sent.subarray(BYTES)), secret)) return token;
    }
    const message = "The form has expired, or its CSRF token is missing. Reload the page and try again.";
    return new HttpError(403, message, { code: "invalid-csrf-token" });
  },
});

/** For sign-in. Whoever knew a guest's tokens must not know the user's. */
export function renewCsrf(cxt: Context, current: Session): void {
  if (cxt.has("csrfToken") || current.get(SECRET) !== undefined) offer(cxt, newSecret(current));
}

function newSecret(current: Session): Buffer {
  const secret = nodeCrypto().randomBytes(BYTES);
  current.set(SECRET, secret.toString("base64url"));
  return secret;
}

/** Each token has a mask of its own, or the size of a compressed page would give the secret away (BREACH). */
function offer(cxt: Context, secret: Buffer): string {
  const mask = nodeCrypto().randomBytes(BYTES);
  const token = Buffer.concat([mask, xor(mask, secret)]).toString("base64url");
  cxt.put("csrfToken", token);
  return token;
}

function xor(mask: Buffer, bytes: Buffer): Uint8Array {
  return bytes.map((byte, index) => byte ^ (mask[index] as number));
}

async function sentToken(request: HttpRequest): Promise<string> {
  const header = request.header("x-csrf-token");
  if (header || !FORMS.includes(request.body.type)) return header ?? "";
  const field = (await request.body.content()).fields?.get("_csrf");
  return typeof field === "string" ? field : "";
}
