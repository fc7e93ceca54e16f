/**
 * A route's name inside a group. A path gets the prefix after its verb (`GET /api/users`), and any other name gets
 * `words` first (`db migrate`), as a subcommand would. Internal names stay as they are.
 */
export function withPrefix(prefix: string, name: string, words = prefix): string {
  if (prefix === "" || name.startsWith("@")) return name;
  const base = `/${prefix.replace(/^\/+|\/+$/g, "")}`.replace(/^\/$/, "");
  if (name === "**") return `* ${base}/**`;
  const [, verb = "", path] = /^(\S+ +)?(\/.*)$/s.exec(name) ?? [];
  if (path === undefined) return words ? `${words} ${name}` : name;
  return verb + (path === "/" ? base || "/" : base + path);
}

/** The whole prefix of a group inside another. */
export function nestPrefix(outer: string, inner: string): string {
  if (outer === "" || inner === "") return outer + inner;
  if (!outer.startsWith("/") && !inner.startsWith("/")) return `${outer} ${inner}`;
  return withPrefix(outer, inner.startsWith("/") ? inner : `/${inner}`);
}

/** The same for the group's paths, which never get a space: `api` and `v1` give `/api/v1`. */
export function nestPath(outer: string, inner: string): string {
  return nestPrefix(outer, outer === "" || inner === "" || inner.startsWith("/") ? inner : `/${inner}`);
}

/** A route's name in an app that is mounted at a path. The subcommand `migrate` at `/blog` is `blog migrate`. */
export function mountedName(prefix: string, name: string): string {
  return withPrefix(prefix, name, prefix.replaceAll("/", " ").trim());
}
