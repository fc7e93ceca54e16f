import { FatalError } from "../../src/core/index.js";

/** What describes the content. Cookies, CORS grants, HSTS and the like speak for the other site, not for this one. */
const RELAYED =
  /^(content-(type|language|disposition|range)|accept-ranges|etag|last-modified|cache-control|expires|age|vary|location|retry-after|allow)$/;

/** What was true only of the connection that the response came over. */
const NEVER_SENT = /^(content-(length|encoding)|connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade)$/;

/** The codings that `fetch` undoes. It leaves the header as it was. */
const DECODED = /^(identity|(x-)?gzip|deflate|br)$/;

export function isResponse(value: unknown): value is Response {
  return Object.prototype.toString.call(value) === "[object Response]";
}

/**
 * The headers of a `Response` that go on to our client: a safe few of one from `fetch`, and all but the framing of one
 * that the program made.
 */
export function relayedHeaders(response: Response): [string, string][] {
  if (response.bodyUsed) throw new FatalError("The Response's body has been read already, so it cannot be sent.");
  const { headers } = response;
  const codings = tokens(headers.get("content-encoding"));
  const coded = codings.some((coding) => coding !== "identity");
  const decoded = coded && codings.every((coding) => DECODED.test(coding) || (coding === "zstd" && decodesZstd()));
  if (decoded && response.status === 206) throw new FatalError("A range of a compressed Response cannot be relayed.");
  const forOneHop = tokens(headers.get("connection"));
  const fetched = response.url !== "";

  const kept = [...headers].filter(([name]) => {
    if (forOneHop.includes(name) || (decoded && name === "accept-ranges")) return false;
    if (name === "content-encoding") return coded && !decoded;
    if (name === "content-length") return fetched && !decoded;
    return fetched ? RELAYED.test(name) : !NEVER_SENT.test(name);
  });
  // A strong validator names the exact bytes, which decoding has changed.
  return kept.map(([name, value]) => [name, decoded && name === "etag" ? value.replace(/^"/, 'W/"') : value]);
}

function tokens(list: string | null): string[] {
  return list?.toLowerCase().match(/[^\s,]+/g) ?? [];
}

/** Node's `fetch` decodes zstd from undici 7.11 on, and so does Bun's. */
function decodesZstd(): boolean {
  const { undici, bun } = process.versions;
  const [major = 0, minor = 0] = undici?.split(".").map(Number) ?? [];
  return bun !== undefined || major > 7 || (major === 7 && minor >= 11);
}
