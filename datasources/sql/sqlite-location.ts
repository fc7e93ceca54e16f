import { existsSync } from "node:fs";
import { unescape as decode } from "node:querystring";
import { fileURLToPath } from "node:url";

export interface SqliteLocation {
  /** The file, or undefined for a database in memory. */
  readonly path: string | undefined;
  /** What libsql opens: the path, or a URI with SQLite's own options. */
  readonly target: string;
  readonly creates: boolean;
  readonly readOnly: boolean;
}

/** Reads a path, `":memory:"`, or a `sqlite:` or `file:` URL with the options of sqlite.org/uri.html. */
export function sqliteLocation(source: string): SqliteLocation {
  const rest = source.replace(/^(sqlite:(\/\/)?|file:)/, "");
  const scheme = /^[a-z][\w+.-]+:\/\//i.exec(rest)?.[0];
  // A file that has the whole text as its name holds data, however much that name looks like a URL.
  const isPath = rest === source || (!source.startsWith("file://") && existsSync(rest));
  const [name = "", query] = isPath ? [rest] : rest.split("?");
  if (scheme || name === "") {
    throw new TypeError(
      `database() opens a postgres:// URL or a SQLite file, not ${scheme ?? "an empty address"}. ` +
        "For another database, give it a Kysely instance.",
    );
  }
  const options = new URLSearchParams(query);
  // A shared cache would make reads wait for a transaction's table locks.
  options.delete("cache");
  const mode = options.get("mode") ?? "rwc";
  if (!["ro", "rw", "rwc", "memory"].includes(mode)) {
    throw new TypeError(`database(): a SQLite URL's mode is ro, rw, rwc or memory, not "${mode}".`);
  }
  if (name === ":memory:" || mode === "memory") {
    return { path: undefined, target: ":memory:", creates: false, readOnly: false };
  }
  const isUrl = !isPath && source.startsWith("file:");
  const path = isUrl && name.startsWith("//") ? fileURLToPath(source) : isUrl ? decode(name) : name;
  return {
    path,
    target: options.size > 0 ? `file:${encodeURIComponent(path)}?${options}` : path,
    creates: mode === "rwc",
    readOnly: mode === "ro" || /^(1|true|yes|on)$/i.test(options.get("immutable") ?? ""),
  };
}
