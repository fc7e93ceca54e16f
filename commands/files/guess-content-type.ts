import { extname } from "node:path";
import { command, text } from "../../src/core/index.js";
import { mediaTypeOf, UNKNOWN_TYPE } from "./media-type.js";

/** By extension: the content coding, and the extension of what it wraps. */
const CODINGS = new Map<string, [coding: string, inner: string]>([
  [".gz", ["gzip", ""]],
  [".tgz", ["gzip", ".tar"]],
  [".svgz", ["gzip", ".svg"]],
  [".z", ["compress", ""]],
  [".bz2", ["bzip2", ""]],
  [".br", ["br", ""]],
]);
const GUESSED = "web.ContentEncodingGuessed";

/**
 * Looks up the MIME type for a file's name.
 *
 * @example
 * registry
 *   .Route("GET /theme.css")
 *     .Does(GuessContentType, "type").With({ name: "theme.css.gz" })
 *     .Does(Flush).With({ content: readFileSync("theme.css.gz") })
 *       .Using("contentType").From("cxt:type");
 */
export const GuessContentType = command({
  name: "GuessContentType",
  help:
    "Returns the media type for a file's `name`, or `application/octet-stream`. For a compressed file it returns the " +
    "type of the content, and puts the encoding in the context as `web.ContentEncoding`.",
  params: { name: text },
  result: text,
  puts: ["web.ContentEncoding"],
  run(cxt, { name }) {
    const extension = extname(name);
    const [coding, inner] = CODINGS.get(extension.toLowerCase()) ?? [];
    // An earlier guess is about another file. A coding that the program put there itself stays.
    if (coding || cxt.get(GUESSED)) {
      cxt.put("web.ContentEncoding", coding);
      cxt.put(GUESSED, coding !== undefined);
    }
    return mediaTypeOf(coding ? name.slice(0, -extension.length) + inner : name) ?? UNKNOWN_TYPE;
  },
});
