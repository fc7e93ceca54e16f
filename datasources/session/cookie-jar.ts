import type { Datasource } from "../../src/core/index.js";
import { cookie } from "../cookie.js";
import { requestSource } from "../request-source.js";
import { ENCRYPTED, makeSeal, type Seal, type Secret, SIGNED } from "./seal.js";
import { openCookies } from "./sent-cookies.js";

/** A datasource that reads protected cookies by name, and that `SetCookie` takes as its `jar` to write them. */
export interface CookieJar extends Datasource {
  /** The protected form of a value, good only under this name and for this long. */
  seal(name: string, value: string, seconds?: number): string;
}

function jar(seal: Seal): CookieJar {
  const source = requestSource((request, name) => openCookies(request, name, seal)[0]?.value, cookie.about);
  return { ...source, seal: seal.seal };
}

/**
 * Cookies that the client can read and cannot change. A forged or expired one has no value.
 *
 * @example
 * app.context.addDatasource("signed", signedCookies({ secret }));
 */
export function signedCookies({ secret }: { secret: Secret }): CookieJar {
  return jar(makeSeal(SIGNED, "cookie", secret));
}

/**
 * Cookies that the client can neither read nor change. A forged or expired one has no value.
 *
 * @example
 * app.context.addDatasource("encrypted", encryptedCookies({ secret }));
 */
export function encryptedCookies({ secret }: { secret: Secret }): CookieJar {
  return jar(makeSeal(ENCRYPTED, "cookie", secret));
}
