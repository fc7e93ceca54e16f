import type { SourceDescription } from "../src/core/index.js";
import { requestSource } from "./request-source.js";

/** Any other header may hold a credential: `X-Api-Key`, or a token in `Referer`. */
const HARMLESS =
  /^(accept(-.*)?|host|user-agent|connection|content-.*|cache-control|origin|if-.*|range|te|dnt|priority|pragma|upgrade-insecure-requests|sec-(ch|fetch)-.*|x-forwarded-(for|host|proto|port)|x-request-id)$/i;

export const isSecretHeader = (name: string): boolean => !HARMLESS.test(name);

const about: SourceDescription = {
  in: "header",
  text: true,
  ignoresCase: true,
  headers: (key) => [key.toLowerCase() || "*"],
  secret: isSecretHeader,
};

/** A request header, by its name in any letter case. */
export const header = requestSource((request, key) => request.header(key.toLowerCase()), about);
