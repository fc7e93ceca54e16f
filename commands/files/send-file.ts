import contentDisposition from "content-disposition";
import { boolean, command, FatalError, guard, optional, text, trusted } from "../../src/core/index.js";
import { responseCode } from "../reply/params.js";
import { askedBy } from "./asked.js";
import { contentTypeOf, mediaTypeOf } from "./media-type.js";
import { cacheControlOf, fileParams, roots, treeOf } from "./params.js";
import { answer, MISSING, type Outcome, sendStored } from "./send-stored.js";
import { type Stored, storedBytes } from "./stored.js";
import { findFile, mayServe } from "./tree.js";
import { rootWarnings, settingsWarning } from "./verify.js";

const NO_FILE = 'SendFile needs "content", or a "path" and the "directory" that it is in.';

/**
 * Sends one file, to show or to download.
 *
 * @example
 * registry
 *   .Route("GET /reports/:name")
 *     .Does(SendFile).With({ directory: "reports", download: true })
 *       .Using("path").From("path:name");
 */
export const SendFile = command({
  name: "SendFile",
  help:
    "Sets the response to one file: `content`, or the file at `path`, which cannot leave `directory`. It handles " +
    "conditional and range requests. `download` makes the browser save the file, as `filename` if that is given. " +
    "Returns true, and the route goes on. A missing file goes to `@404`.",
  params: {
    directory: optional(trusted(roots)),
    path: optional(text),
    content: optional(
      guard<string | Uint8Array>("bytes or text", (value) => typeof value === "string" || value instanceof Uint8Array),
    ),
    filename: optional(text),
    download: optional(boolean, false),
    contentType: optional(trusted(text)),
    responseCode,
    ...fileParams,
  },
  effects: ({ responseCode, contentType = "*/*", directory, maxAge, headers }, given) => ({
    reply: { status: responseCode, statusParam: "responseCode", contentType },
    fails: directory || given?.includes("directory") ? [404] : [],
    warning: given && namesNoFile(given) ? NO_FILE : settingsWarning({ maxAge, headers, responseCode, contentType }),
  }),
  prepare({ directory, path }, _cxt, { given, startup, warn }) {
    if (!startup || !directory || given.includes("content")) return;
    for (const warning of rootWarnings(directory, path)) warn(warning);
  },
  run(cxt, params): Outcome {
    const { directory, path = "", content, download, contentType } = params;
    const asked = askedBy(cxt, params.request);
    const names = path.replace(/^\//, "").split("/");
    const filename = params.filename || (download ? names.at(-1) : undefined);

    const send = (stored: Stored): Outcome =>
      answer(cxt, params.writer, asked, (reply) => {
        reply.setHeader("x-content-type-options", "nosniff");
        if (download || filename) reply.setHeader("content-disposition", dispositionOf(filename, download));
        return sendStored(cxt, stored, {
          asked,
          reply,
          status: params.responseCode ?? reply.status ?? 200,
          contentType: contentType ?? contentTypeOf(mediaTypeOf(path) ? path : (filename ?? ""), stored.bytes),
          // It comes with the type that GuessContentType gave, and is wrong beside any other.
          encoding: contentType && cxt.get<string>("web.ContentEncoding"),
          cacheControl: cacheControlOf(params),
          headers: [params.headers],
        });
      });

    if (content !== undefined) return send(storedBytes(content));
    if (!directory) throw new FatalError(NO_FILE);
    if (!mayServe(names, params.dotfiles)) return MISSING;
    const trees = directory.map((root) => treeOf(root, params.links));
    return findFile(trees, [names]).then(async (found) => {
      const stored = await found?.[1].load?.([]);
      return stored ? send(stored) : MISSING;
    });
  },
});

function namesNoFile(given: readonly string[]): boolean {
  return !given.includes("content") && !(given.includes("directory") && given.includes("path"));
}

function dispositionOf(filename: string | undefined, download: boolean): string {
  const name = filename?.replace(/[/\\\p{Cc}\p{Cs}]/gu, "_").normalize() || undefined;
  // The library's own fallback is Latin-1, and clients disagree on that, on escaped quotes and on percent signs.
  const fallback = name
    ?.normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/[^ -~]|["%]/gu, "_");
  return contentDisposition(name, { type: download ? "attachment" : "inline", fallback });
}
