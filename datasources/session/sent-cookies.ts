import { parse } from "cookie";
import type { HttpRequest } from "../../src/http/request.js";
import type { Opened, Seal } from "./seal.js";

/** Each can cost a read of the store. A browser has one for each domain and path that the cookie was ever set for. */
const MOST_COOKIES = 8;

/**
 * The cookies of this name that the seal opens, in the order sent. After a cookie's domain or path has changed, a
 * browser sends both, and the older may come first (RFC 6265, 4.2.2).
 */
export function openCookies(request: HttpRequest, name: string, seal: Seal): Opened[] {
  const opened: Opened[] = [];
  for (const pair of request.header("cookie")?.split(";") ?? []) {
    const sealed = pair.includes(name) && parse(pair)[name];
    const cookie = sealed && seal.open(name, sealed);
    if (cookie && opened.push(cookie) === MOST_COOKIES) break;
  }
  return opened;
}
