import {
  boolean,
  type Context,
  command,
  int,
  list,
  type OutputOf,
  optional,
  text,
  trusted,
} from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import type { Reply } from "../../src/http/reply.js";
import { fillReply } from "../reply/target.js";
import { type Asked, askedBy } from "./asked.js";
import { FileSite, type Found } from "./file-site.js";
import { foldersAt, listingOf } from "./listing.js";
import { fileParams, roots } from "./params.js";
import { optionsOfFile, perFile } from "./per-file.js";
import { answer, MISSING, type Outcome, sendStored } from "./send-stored.js";
import { wantsPage } from "./single-page.js";
import type { Stored } from "./stored.js";
import { findFile, mayServe } from "./tree.js";
import { prefixWarning, rootWarnings, settingsWarning } from "./verify.js";

const params = {
  directory: trusted(roots),
  removePrefix: optional(text, ""),
  index: optional(trusted(list(text)), ["index.html"]),
  extensions: optional(trusted(list(text)), []),
  fallback: optional(trusted(text)),
  listing: optional(trusted(boolean), false),
  precompressed: optional(boolean, true),
  cacheBytes: optional(trusted(int), 32 * 2 ** 20),
  perFile,
  ...fileParams,
};
type Params = { [K in keyof typeof params]: OutputOf<(typeof params)[K]> };

interface Visit {
  readonly cxt: Context;
  readonly params: Params;
  readonly site: FileSite;
  readonly asked: Asked;
  readonly reply: Reply;
}

/**
 * Serves a folder of static files.
 *
 * @example
 * registry.Route("GET /assets/**").Does(ServeFiles).With({ directory: "public", removePrefix: "/assets" });
 */
export const ServeFiles = command({
  name: "ServeFiles",
  help:
    "Sets the response to the file at the request's path in `directory`: a folder, an object of names and contents, " +
    "or a list in which the first match wins. It tries `extensions` after the exact name, `index` files for a " +
    "folder, and `fallback` for a page of a single-page app. `perFile(path)` returns one file's own `maxAge`, " +
    "`immutable` and `headers`. `links` says where symbolic links may lead. Returns true, and the route goes on. A " +
    "missing file goes to `@404`.",
  params,
  effects: (constants) => ({ reply: { contentType: "*/*" }, fails: [404], warning: settingsWarning(constants) }),
  prepare({ directory, fallback, removePrefix }, _cxt, { given, route, startup, warn }) {
    if (!startup || !directory) return { verified: false };
    const warnings = rootWarnings(directory, fallback);
    // With a `request`, the path is not the route's.
    if (warnings.length === 0 && route !== undefined && removePrefix !== undefined && !given.includes("request")) {
      const warning = prefixWarning(route, directory, removePrefix, given.includes("fallback"));
      if (warning) warn(warning);
    }
    for (const warning of warnings) warn(warning);
    return { verified: true };
  },
  run(cxt, params, { verified }): Outcome {
    const asked = askedBy(cxt, params.request);
    const site = FileSite.for(params, verified ? undefined : cxt.log);
    return answer(cxt, params.writer, asked, (reply) => {
      const visit = { cxt, params, site, asked, reply };
      const found = site.recall(ownPath(asked));
      return found ? send(visit, found) : search(visit);
    });
  },
});

/** An app that is mounted at `/v1` has the path `/` for `/v1` too, but only `/v1/` is its folder's URL. */
function ownPath({ base, path, sentPath }: Asked): string {
  return base !== "" && path === "/" && !sentPath.endsWith("/") ? "" : path;
}

async function search(visit: Visit): Promise<Awaited<Outcome>> {
  const { site, asked, reply, params } = visit;
  const { segments } = asked;
  if (!site.prefix.every((name, index) => name === segments[index])) return MISSING;
  const path = ownPath(asked);
  const slash = path.endsWith("/");
  const names = segments.slice(site.prefix.length, segments.at(-1) === "" ? -1 : undefined);
  if (!mayServe(names, params.dotfiles)) return MISSING;

  const indexes = params.index.map((name) => [...names, name]);
  const endings = names.length === 0 ? [] : ["", ...params.extensions.map((each) => each.replace(/^\.?/, "."))];
  const found = await site.load(path, slash ? indexes : endings.map((end) => names.with(-1, names.at(-1) + end)));
  if (found) return send(visit, found);
  const places = site.trees.map(({ id }) => (typeof id === "string" ? id : "memory"));
  visit.cxt.log.debug(`ServeFiles: there is no file "${names.join("/")}" in ${places.join(" or ")}.`);
  if (asked.method !== "GET" && asked.method !== "HEAD") return MISSING;

  const folders = params.listing ? await foldersAt(site.trees, names) : [];
  if (!slash && (folders.length > 0 || (await findFile(site.trees, indexes)))) return addSlash(visit);
  if (folders.length > 0) {
    const page = await listingOf(folders, `${asked.base}/${segments.join("/")}`, params.dotfiles);
    fillReply(reply, page, "text/html; charset=utf-8", { responseCode: 200, headers: params.headers });
    reply.setHeader("cache-control", "no-cache");
    return true;
  }

  if (params.fallback === undefined) return MISSING;
  reply.vary("Accept");
  if (!wantsPage(asked)) return MISSING;
  const key = `\0${params.fallback}`;
  const page = site.recall(key) ?? (await site.load(key, [params.fallback.split("/").filter(Boolean)]));
  return page ? send(visit, page, true) : MISSING;
}

function send({ cxt, params, site, asked, reply }: Visit, found: Found, isFallback = false): Outcome {
  if (asked.method !== "GET" && asked.method !== "HEAD") return otherMethod(asked, reply);
  const { codings, files, contentType } = found;
  let choice = codings.length - 1;
  if (choice > 0) {
    reply.vary("Accept-Encoding");
    // A client that seeks in a file counts its plain bytes, whatever else it would accept.
    const preferred = asked.headers.range === undefined && asked.prefers("encoding", codings);
    if (preferred) choice = codings.indexOf(preferred);
  }
  const encoding = codings[choice] === "identity" ? undefined : codings[choice];
  const own = params.perFile && optionsOfFile(params.perFile, found.path, site.cacheControl);
  // The fallback stands in for every page, and names the assets of one release.
  const cacheControl = isFallback ? "no-cache" : (own ?? site).cacheControl;
  const headers = [params.headers, own?.headers];
  const delivery = { asked, reply, status: 200, contentType, encoding, cacheControl, headers };
  return sendStored(cxt, files[choice] as Stored, delivery);
}

function otherMethod({ method }: Asked, reply: Reply): true {
  const allow = "GET, HEAD, OPTIONS";
  if (method !== "OPTIONS") {
    throw new HttpError(405, `This address takes ${allow}.`, { code: "method-not-allowed", headers: { allow } });
  }
  reply.status = 204;
  reply.setHeader("allow", allow);
  return true;
}

/** Relative links in a folder's page work only below its URL. */
function addSlash({ asked: { base, path, rawQuery }, reply }: Visit): true {
  // A browser reads "/\host" as "//host", and that is another site.
  const here = `/${base}${path}/`.replaceAll("\\", "%5C").replace(/\/+/g, "/");
  reply.status = 301;
  reply.setHeader("location", rawQuery ? `${here}?${rawQuery}` : here);
  return true;
}
