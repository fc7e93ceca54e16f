import { isRecord } from "../../datasources/site/is-record.js";
import { command, guard, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { replyWarning } from "../reply/warning.js";

const POLICY =
  "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; " +
  "object-src 'none'; base-uri 'self'; frame-ancestors 'self'";

/**
 * Sets Content-Security-Policy and other security headers.
 *
 * @example
 * registry.Route("@before").Does(SecureHeaders).With({ headers: { "x-frame-options": "DENY" } });
 */
export const SecureHeaders = command({
  name: "SecureHeaders",
  help:
    "Sets the usual security headers, and `Strict-Transport-Security` over HTTPS. `headers` adds or replaces " +
    "headers, and `false` removes one. Each `{nonce}` in `contentSecurityPolicy` becomes a random value for this " +
    "request, which the step returns.",
  params: {
    contentSecurityPolicy: optional(trusted(text), POLICY),
    headers: optional(
      trusted(
        guard<Readonly<Record<string, string | false>>>(
          "an object of header names, each with text or false",
          (value) => isRecord(value) && Object.values(value).every((is) => is === false || typeof is === "string"),
          { type: "object" },
        ),
      ),
    ),
  },
  effects({ contentSecurityPolicy = "", headers = {} }) {
    const all = [["content-security-policy", contentSecurityPolicy], ...Object.entries(headers)];
    return { warning: replyWarning({ headers: Object.fromEntries(all) }) ?? policyWarning(contentSecurityPolicy) };
  },
  run(cxt, { contentSecurityPolicy: policy, headers }) {
    const { request, reply } = exchange(cxt);
    const nonce = policy.includes("{nonce}") ? randomNonce() : undefined;
    reply.setHeader("content-security-policy", nonce ? policy.replaceAll("{nonce}", nonce) : policy);
    reply.setHeader("cross-origin-opener-policy", "same-origin");
    // Under no-referrer a form posts with `Origin: null`, which defeats the origin checks of this very site.
    reply.setHeader("referrer-policy", "strict-origin-when-cross-origin");
    reply.setHeader("x-content-type-options", "nosniff");
    reply.setHeader("x-frame-options", "SAMEORIGIN");
    if (request.scheme === "https") reply.setHeader("strict-transport-security", "max-age=31536000");
    for (const name in headers) {
      const value = headers[name];
      if (value) reply.setHeader(name, value);
      else reply.removeHeader(name);
    }
    return nonce;
  },
});

/** Without its quotes, a browser takes a keyword for a host name and blocks what it was meant to allow. */
function policyWarning(policy: string): string | undefined {
  const [bare] = /(?<=\s)(self|none|unsafe-[a-z]+|strict-dynamic|(nonce-)?\{nonce\})(?=[\s;]|$)/.exec(policy) ?? [];
  return bare && `In contentSecurityPolicy, write ${bare} with single quotes, as '${bare.replace(/^\{/, "nonce-{")}'.`;
}

function randomNonce(): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(18))).toString("base64url");
}
