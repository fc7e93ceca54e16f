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

function needsSecure(name: string, { sameSite, partitioned }: CookieAttributes): boolean {
  return sameSite === "none" || partitioned === true || /^__(secure|host)-/i.test(name);
}

function whyDropped(name: string, attributes: CookieAttributes): string | undefined {
  const { path = "/", domain, secure } = attributes;
  if (secure === false && needsSecure(name, attributes)) {
    return `Browsers take the cookie "${name}" only if it is Secure. Leave out "secure: false".`;
  }
  if (/^__host-/i.test(name) && (domain || path !== "/")) {
    return `Browsers take the cookie "${name}" only with the path "/" and no domain.`;
  }
  return undefined;
}

/** Why no cookie with this name and these attributes can be set, if none can. */
export function cookieMistake(name: string, attributes: CookieAttributes): string | undefined {
  const { path, domain, sameSite } = attributes;
  try {
    serialize(name, "", { path, domain, sameSite });
  } catch (error) {
    return `The cookie "${name}" cannot be set: ${(error as Error).message}.`;
  }
  return whyDropped(name, attributes);
}

/** A `Set-Cookie` line. What a browser would drop without a word is an error here. */
export function cookieLine(
  request: HttpRequest,
  name: string,
  value: string,
  maxAge: number | undefined,
  attributes: CookieAttributes,
): string {
  const { path = "/", domain, sameSite = "lax", httpOnly = true, partitioned } = attributes;
  const mistake = whyDropped(name, attributes);
  if (mistake) throw new FatalError(mistake);
  const secure = attributes.secure ?? (needsSecure(name, attributes) || request.scheme === "https");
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
