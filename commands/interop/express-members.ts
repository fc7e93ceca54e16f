import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { parse as parseQuery } from "node:querystring";
import { type SerializeOptions, serialize } from "cookie";
import { FatalError } from "../../src/core/index.js";
import type { HttpRequest } from "../../src/http/request.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { encodeLocation } from "../reply/location.js";

type Fail = (error: Error) => void;
type Value = string | number | string[];

/** The members of Express's response that need an Express app behind them. */
const UNSUPPORTED = ["render", "sendFile", "download", "attachment", "format", "jsonp", "links"];

/** For each response, what fails the middleware that runs now. */
const failing = new WeakMap<ServerResponse, Fail>();

/**
 * Gives Node's request and response the members of Express's that common middleware uses. A member that is there
 * already, as under an Express app, stays.
 */
export function addExpressMembers(req: IncomingMessage, res: ServerResponse, request: HttpRequest, fail: Fail): void {
  const first = !failing.has(res);
  failing.set(res, fail);
  if (!first) return;
  addMissing(req, requestMembers(req, res, request));
  addMissing(res, { req: () => req, locals: () => Object.create(null) });
  for (const [name, method] of Object.entries(responseMethods(res))) {
    if (!(name in res)) Object.assign(res, { [name]: guarded(method, res) });
  }
}

/** Each member is worked out at its first use, and can be assigned like a plain property. */
function addMissing(target: object, members: Record<string, () => unknown>): void {
  for (const [name, make] of Object.entries(members)) {
    if (name in target) continue;
    const set = (value: unknown): unknown => {
      Object.defineProperty(target, name, { value, writable: true, configurable: true, enumerable: true });
      return value;
    };
    Object.defineProperty(target, name, { get: () => set(make()), set, configurable: true });
  }
}

function requestMembers(
  req: IncomingMessage,
  res: ServerResponse,
  request: HttpRequest,
): Record<string, () => unknown> {
  const { url = "/" } = req;
  const header = (name: string): unknown => req.headers[name.toLowerCase().replace(/^referrer$/, "referer")];
  return {
    res: () => res,
    originalUrl: () => url,
    baseUrl: () => "",
    path: () => url.split("?")[0],
    query: () => parseQuery(request.rawQuery),
    ip: () => request.ip,
    protocol: () => request.scheme,
    secure: () => request.scheme === "https",
    hostname: () => hostnameOf(request),
    get: () => header,
    header: () => header,
    // Middleware asks the app for settings such as "trust proxy". Ours has gone into `ip` and `secure` already.
    app: () => ({ get: () => undefined }),
  };
}

/** A malformed `Host` must not throw inside a middleware's callback. */
function hostnameOf(request: HttpRequest): string | undefined {
  try {
    return request.host?.replace(/:\d*$/, "");
  } catch {
    return undefined;
  }
}

function responseMethods(res: ServerResponse): Record<string, (...args: never[]) => unknown> {
  const status = (code: number): ServerResponse => Object.assign(res, { statusCode: code });
  const set = (name: string | Record<string, Value>, value: Value): ServerResponse => {
    for (const entry of Object.entries(typeof name === "string" ? { [name]: value } : name)) res.setHeader(...entry);
    return res;
  };
  const append = (name: string, value: Value): ServerResponse =>
    set(name, [res.getHeader(name) ?? [], value].flat().map(String));
  const end = (body: string | Uint8Array, type: string): ServerResponse => {
    if (res.statusCode === 204 || res.statusCode === 304) return res.end();
    if (!res.hasHeader("content-type")) set("content-type", type);
    return set("content-length", Buffer.byteLength(body)).end(body);
  };
  const json = (value: unknown): ServerResponse => end(stringifyJSON(value), "application/json; charset=utf-8");
  const location = (url: string): ServerResponse => set("location", encodeLocation(url));
  const cookie = (
    name: string,
    value: unknown,
    options: SerializeOptions & { signed?: boolean } = {},
  ): ServerResponse => {
    if (options.signed) throw unsupported("cookie with `signed`");
    // Express counts in milliseconds.
    const maxAge = typeof options.maxAge === "number" ? Math.floor(options.maxAge / 1000) : undefined;
    const text = typeof value === "object" ? `j:${stringifyJSON(value)}` : String(value);
    return append("set-cookie", serialize(name, text, { path: "/", ...options, maxAge }));
  };
  const refuse = (name: string) => (): never => {
    throw unsupported(name);
  };
  return {
    ...Object.fromEntries(UNSUPPORTED.map((name) => [name, refuse(name)])),
    status,
    set,
    header: set,
    append,
    get: (name: string) => res.getHeader(name),
    vary: (name: string) => append("vary", name),
    type: (type: string) =>
      set("content-type", type.includes("/") ? type : (SHORT_TYPES.get(type) ?? refuse(`type("${type}")`)())),
    json,
    send(body: unknown = "") {
      if (typeof body === "string") return end(body, "text/html; charset=utf-8");
      return Buffer.isBuffer(body) ? end(body, "application/octet-stream") : json(body);
    },
    sendStatus(code: number) {
      status(code);
      return end(STATUS_CODES[code] ?? `${code}`, "text/plain; charset=utf-8");
    },
    location,
    redirect(...args: [string] | [number, string]) {
      status(args.length === 2 ? args[0] : 302);
      location(args.length === 2 ? args[1] : args[0]);
      return set("content-length", 0).end();
    },
    cookie,
    clearCookie: (name: string, options?: SerializeOptions) =>
      cookie(name, "", { ...options, signed: false, maxAge: undefined, expires: new Date(0) }),
  };
}

const SHORT_TYPES = new Map([
  ["json", "application/json; charset=utf-8"],
  ["html", "text/html; charset=utf-8"],
  ["text", "text/plain; charset=utf-8"],
  ["txt", "text/plain; charset=utf-8"],
]);

/** Middleware often answers from a callback, where a throw would end the process. It fails the step instead. */
function guarded(method: (...args: never[]) => unknown, res: ServerResponse): (...args: never[]) => unknown {
  return (...args) => {
    // A chain such as `res.cookie(…).send(…)` must not go on to answer once a link of it has failed.
    if (failed.has(res)) return res;
    try {
      return method(...args);
    } catch (error) {
      failed.add(res);
      queueMicrotask(() => failed.delete(res));
      failing.get(res)?.(error as Error);
      return res;
    }
  };
}

const failed = new WeakSet<ServerResponse>();

function unsupported(member: string): FatalError {
  return new FatalError(`Connect has no res.${member}. Run this middleware in an Express app around createHandler.`);
}
