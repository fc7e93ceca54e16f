import type { OpenAPIDocument, OpenAPIInfo } from "./document.js";

/** A document with this title, these servers and these tags. It costs little, so one cached document serves any. */
export function withInfo(document: OpenAPIDocument, { servers, tags, ...info }: OpenAPIInfo): OpenAPIDocument {
  const paths = Object.entries(document.paths).map(([path, item]) => {
    const names = tagsAt(path, tags ?? []);
    const tagged = Object.entries(item).map(([verb, { tags: _, ...operation }]) => [
      verb,
      { ...(names.length > 0 && { tags: names }), ...operation },
    ]);
    return [path, Object.fromEntries(tagged)];
  });
  return {
    openapi: document.openapi,
    info,
    ...(servers && { servers }),
    ...(tags && { tags: tags.map(({ paths: _, ...tag }) => tag) }),
    paths: Object.fromEntries(paths),
    components: document.components,
  };
}

/** The tags that have the longest prefix of a path. */
function tagsAt(path: string, tags: NonNullable<OpenAPIInfo["tags"]>): string[] {
  const segments = segmentsOf(decodeURI(path));
  const isPrefix = (prefix: string[]): boolean => prefix.every((segment, index) => segment === segments[index]);
  const fitting = tags.flatMap(({ name, paths = [] }) =>
    paths.map(segmentsOf).flatMap((prefix) => (isPrefix(prefix) ? { name, length: prefix.length } : [])),
  );
  const longest = Math.max(...fitting.map(({ length }) => length));
  return [...new Set(fitting.flatMap(({ name, length }) => (length === longest ? name : [])))];
}

/** A capture is the same whatever it is called, and in either spelling. */
function segmentsOf(path: string): string[] {
  return (path.match(/[^/]+/g) ?? []).map((segment) => segment.replace(/^:.+|^\{.+\}$/, "{}"));
}
