import type { Fields } from "../fields.js";
import { HttpError } from "../http-error.js";
import { parseUrlEncoded } from "../urlencoded.js";
import { decoderFor, decodeText, sniff, strictUtf8 } from "./charset.js";

/** Parses a urlencoded form in the charset of its byte-order mark, its `Content-Type` or its `_charset_` field. */
export function parseForm(bytes: Buffer, named: string | undefined, most: number): Fields {
  const { charset: marked, rest } = sniff(bytes);
  const charset = marked ?? named;
  // In UTF-16 even "&" and "=" take two bytes, so the whole must be decoded before it is split.
  if (charset && /^utf-?(16|32)/i.test(charset)) {
    return parseUrlEncoded(Buffer.from(decodeText(rest, charset)).toString("latin1"), most, 413);
  }
  const input = rest.toString("latin1");
  // A form's encoding escapes both characters, so this is what `curl -d` or jQuery makes of JSON.
  if (/^\s*(\[\s*)?\{\s*"/.test(input)) {
    const message = "The body looks like JSON, but was sent as a form. Set Content-Type: application/json.";
    throw new HttpError(415, message, { code: "unsupported-media-type" });
  }
  const decode = decoderFor(charset ?? /(?:^|&)_charset_=([\w-]+)/.exec(input)?.[1]);
  // Escapes that are not UTF-8 become U+FFFD, as the URL Standard says; raw bytes that are not are a wrong charset.
  if (!decode) strictUtf8(rest);
  return parseUrlEncoded(input, most, 413, decode);
}

/** A form that another framework has parsed, with what was sent as `tag[]` as a list under `tag`, as in our own. */
export function withBareLists(form: unknown): unknown {
  if (typeof form !== "object" || form === null) return form;
  const fields = Object.entries(form);
  return Object.fromEntries(
    fields.map(([name, value]) => (name.endsWith("[]") ? [name.slice(0, -2), [value].flat()] : [name, value])),
  );
}
