import type { Reply } from "../../src/http/reply.js";
import type { Asked } from "./asked.js";

/** The status that a GET's or HEAD's preconditions call for, in the order of RFC 9110, 13.2.2; if any. */
export function failedPrecondition({ headers }: Asked, reply: Reply): 304 | 412 | undefined {
  const match = headers["if-match"];
  if (match !== undefined) {
    if (!lists(`${match}`, reply.getHeader("etag"), true)) return 412;
  } else if (modifiedSince(headers["if-unmodified-since"], reply) === true) return 412;
  const noneMatch = headers["if-none-match"];
  if (noneMatch !== undefined) return lists(`${noneMatch}`, reply.getHeader("etag"), false) ? 304 : undefined;
  return modifiedSince(headers["if-modified-since"], reply) === false ? 304 : undefined;
}

/** Whether the part that the client has already is of this very version. */
export function sameVersion({ headers }: Asked, reply: Reply): boolean {
  const validator = headers["if-range"]?.toString();
  if (validator === undefined) return true;
  if (validator.startsWith('"')) return validator === reply.getHeader("etag");
  return parseDate(validator) === parseDate(reply.getHeader("last-modified"));
}

function lists(header: string, etag = "", strong: boolean): boolean {
  if (header === "*") return true;
  if (strong && etag.startsWith("W/")) return false;
  const opaque = etag.replace(/^W\//, "");
  return header.match(/(W\/)?"[^"]*"/g)?.some((tag) => tag === opaque || (!strong && tag === `W/${opaque}`)) ?? false;
}

/** Undefined when either date is missing or is none, and the header is then ignored. */
export function modifiedSince(header: string | string[] | undefined, reply: Reply): boolean | undefined {
  if (header === undefined) return undefined;
  const later = parseDate(reply.getHeader("last-modified")) - parseDate(`${header}`);
  return Number.isNaN(later) ? undefined : later > 0;
}

const WITH_ZONE = /^\w+, \d\d[ -]\w{3}[ -]\d\d(\d\d)? \d\d:\d\d:\d\d GMT$/;
const ASCTIME = /^\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/;

/** Only HTTP's three forms: `Date.parse` alone finds a date in "1", and reads the third form as local time. */
function parseDate(text = ""): number {
  return WITH_ZONE.test(text) ? Date.parse(text) : ASCTIME.test(text) ? Date.parse(`${text} GMT`) : Number.NaN;
}
