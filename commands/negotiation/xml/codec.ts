import { decodeText } from "../../../src/http/body/charset.js";
import type { Codec } from "../../../src/http/codecs.js";
import { readXML } from "./read.js";
import { writeXML } from "./write.js";

export interface XMLOptions {
  /** The root element of a reply, `response` by default. That of a request may have any name. */
  root?: string;
  /** Elements that may repeat. Each is read as a list, even of one, and a list is written by repeating it. */
  lists?: readonly string[];
}

/**
 * A codec for `application/xml`, `text/xml` and every `+xml` type.
 *
 * @example
 * addCodec(app.context, xml({ lists: ["tag"] }));
 */
export function xml({ root = "response", lists = [] }: XMLOptions = {}): Codec {
  const repeating = new Set(lists);
  return {
    type: "application/xml; charset=utf-8",
    decode: ({ bytes, charset, depth }) => readXML(decodeText(bytes, charset ?? ownCharset(bytes)), repeating, depth),
    encode: (value) => writeXML(root, value, repeating),
  };
}

/** The encoding that a document names, or that its first bytes betray. */
function ownCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString("latin1", 0, 200);
  if (start.startsWith("<\0")) return "utf-16le";
  if (start.startsWith("\0<")) return "utf-16be";
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)/.exec(start)?.[1];
  // A declaration that reads as ASCII is not in UTF-16, whatever it says. .NET's StringWriter makes such documents.
  return declared && /^utf-?16/i.test(declared) ? undefined : declared;
}
