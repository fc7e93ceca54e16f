import { serialize } from "cookie";
import { FatalError } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";

export interface CookieAttributes {
  /** `/` by default. */
  path?: string;
  domain?: string;
  /** `lax` by default. */
  sameSite?: "lax" | "strict" | "none";
  /** By default, whether the request came over HTTPS, or true where browsers demand it. */
  secure?: boolean;
  /** True by default. */
  httpOnly?: boolean;
  partitioned?: boolean;
}

/** Browsers drop a cookie whose name and value are longer than this together. */
const MOST_BYTES = 4096;

/** A `Set-Cookie` line. What a browser would drop without a word is an error here. */
export function cookieLine(
  request: HttpRequest,
  name: string,
  value: string,
  maxAge: number | undefined,
  attributes: CookieAttributes,
): string {
  const { path = "/", domain, sameSite = "lax", httpOnly = true, partitioned } = attributes;
  const needsSecure = sameSite === "none" || partitioned === true || /^__(secure|host)-/i.test(name);
  const secure = attributes.secure ?? (needsSecure || request.scheme === "https");
  if (needsSecure && !secure) {
    throw new FatalError(`Browsers take the cookie "${name}" only if it is Secure. Leave out "secure: false".`);
  }
  if (/^__host-/i.test(name) && (domain || path !== "/")) {
    throw new FatalError(`Browsers take the cookie "${name}" only with the path "/" and no domain.`);
  }
  // The way through a buffer replaces lone surrogates, which have no percent-encoding.
  const encoded = encodeURIComponent(Buffer.from(value).toString());
  const bytes = name.length + encoded.length;
  if (bytes > MOST_BYTES) {
    const message = `The cookie "${name}" would take ${bytes} bytes, and browsers keep only ${MOST_BYTES}.`;
    throw new HttpError(500, `${message} Keep large values in a session with a store.`, { code: "cookie-too-large" });
  }
  const lifetime = maxAge === undefined ? {} : maxAge > 0 ? { maxAge: Math.ceil(maxAge) } : GONE;
  return serialize(name, encoded, {
    path,
    domain,
    sameSite,
    httpOnly,
    partitioned,
    secure,
    ...lifetime,
    encode: String,
  });
}

const GONE = { maxAge: 0, expires: new Date(0) };
