import type { CookieJar } from "../../datasources/session/cookie-jar.js";
import { cookieLine, cookieMistake } from "../../datasources/session/cookie-line.js";
import { boolean, command, FatalError, guard, number, oneOf, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { millisecondsWarning } from "../cache/milliseconds.js";

const notAJar = (jar: unknown): string => `The datasource "${jar}" must be signedCookies() or encryptedCookies().`;
const isJar = (value: unknown): value is CookieJar => typeof (value as CookieJar | undefined)?.seal === "function";

/** What tells one cookie from another, and what a browser demands before it lets one be replaced. */
const cookie = {
  name: trusted(text),
  path: optional(trusted(text), "/"),
  domain: optional(trusted(text)),
  sameSite: optional(oneOf("lax", "strict", "none"), "lax"),
  secure: optional(boolean),
  partitioned: optional(boolean),
};

/**
 * Sets a cookie, which can be signed or encrypted.
 *
 * @example
 * registry.Route("POST /theme").Does(SetCookie).With({ name: "theme", maxAge: 86400 }).Using("value").From("post:theme");
 */
export const SetCookie = command({
  name: "SetCookie",
  help:
    "Adds a cookie to the reply. It lasts `maxAge` seconds, or until the browser closes, and is `Secure` over HTTPS " +
    "unless `secure` says otherwise. `jar` is or names a `signedCookies` or `encryptedCookies` datasource, which protects " +
    "the value and reads it back. Returns true.",
  params: {
    ...cookie,
    value: guard<string | number | boolean>(
      "text, a number or a boolean",
      (value) => ["string", "number", "boolean"].includes(typeof value),
      { type: "string" },
    ),
    maxAge: optional(number),
    httpOnly: optional(boolean, true),
    jar: optional(
      trusted(
        guard<CookieJar | string>("a cookie jar or the name of one", (jar) => typeof jar === "string" || isJar(jar)),
      ),
    ),
  },
  effects: ({ name, jar, maxAge, ...attributes }) => ({
    reads: typeof jar === "string" ? [`datasource:${jar}`] : [],
    warning:
      (name === undefined ? undefined : cookieMistake(name, attributes)) ?? millisecondsWarning("maxAge", maxAge),
  }),
  prepare({ jar }, cxt, { warn }) {
    const source = typeof jar === "string" && cxt.datasource(jar);
    if (source && !isJar(source)) warn(notAJar(jar));
  },
  run(cxt, params) {
    const { name, maxAge, jar } = params;
    const { request, reply } = exchange(cxt);
    let value = String(params.value);
    if (jar !== undefined) {
      const source = typeof jar === "string" ? cxt.datasource(jar) : jar;
      if (!isJar(source)) throw new FatalError(notAJar(jar));
      value = source.seal(name, value, maxAge);
    }
    reply.appendHeader("set-cookie", cookieLine(request, name, value, maxAge, params));
    return true;
  },
});

/**
 * Deletes a cookie.
 *
 * @example
 * registry.Route("DELETE /theme").Does(ClearCookie).With({ name: "theme" });
 */
export const ClearCookie = command({
  name: "ClearCookie",
  help: "Tells the browser to drop a cookie of any kind. `path` and `domain` must be as they were set. Returns true.",
  params: cookie,
  effects: ({ name, ...attributes }) => ({ warning: name === undefined ? undefined : cookieMistake(name, attributes) }),
  run(cxt, params) {
    const { request, reply } = exchange(cxt);
    reply.appendHeader("set-cookie", cookieLine(request, params.name, "", 0, params));
    return true;
  },
});
