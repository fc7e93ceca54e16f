/** A header such as `Content-Type`: a value and its parameters, with the value and the names in lower case. */
export interface HeaderValue {
  readonly value: string;
  readonly params: ReadonlyMap<string, string>;
}

const NO_PARAMS = new Map<string, string>();

// Browsers send a backslash in a file name as it is, while other clients escape a quote with one. So `\"` is an
// escape unless it ends the parameter.
const PARAM = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\"(?!\s*(?:;|$))|[^"])*)"?|([^;]*))/g;

/** A server mostly gets the same `Content-Type` over and over. */
let last = { header: "", parsed: { value: "", params: NO_PARAMS } as HeaderValue };

export function parseHeaderValue(header: string): HeaderValue {
  if (header !== last.header) last = { header, parsed: parse(header) };
  return last.parsed;
}

function parse(header: string): HeaderValue {
  const end = header.indexOf(";");
  const value = (end < 0 ? header : header.slice(0, end)).trim().toLowerCase();
  if (end < 0) return { value, params: NO_PARAMS };
  const params = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of header.matchAll(PARAM)) {
    if (!params.has(name.toLowerCase())) params.set(name.toLowerCase(), quoted?.replaceAll('\\"', '"') ?? bare.trim());
  }
  return { value, params };
}
