import { type ServerResponse, STATUS_CODES } from "node:http";
import { type SerializeOptions, serialize } from "cookie";
import { FatalError } from "../../src/core/index.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { encodeLocation } from "../reply/location.js";

type Value = string | number | string[];
type CookieOptions = SerializeOptions & { signed?: boolean };

/** These need an Express app behind them. */
const UNSUPPORTED = ["render", "sendFile", "download", "attachment", "format", "jsonp", "links"];

const JSON_TYPE = "application/json; charset=utf-8";
const HTML_TYPE = "text/html; charset=utf-8";
const TEXT_TYPE = "text/plain; charset=utf-8";
const SHORT_TYPES = new Map(Object.entries({ json: JSON_TYPE, html: HTML_TYPE, text: TEXT_TYPE, txt: TEXT_TYPE }));

/** The methods of Express's response that middleware commonly answers with. Each takes the response first. */
export const RESPONSE_METHODS: Record<string, (res: ServerResponse, ...args: never[]) => unknown> = {
  ...Object.fromEntries(UNSUPPORTED.map((name) => [name, () => refuse(name)])),
  status,
  set,
  header: set,
  append,
  location,
  json,
  cookie,
  get: (res, name: string) => res.getHeader(name),
  vary: (res, name: string) => append(res, "vary", name),
  type: (res, type: string) =>
    set(res, "content-type", type.includes("/") ? type : (SHORT_TYPES.get(type) ?? refuse(`type("${type}")`))),
  send(res, body: unknown = "") {
    if (typeof body === "string") return end(res, body, HTML_TYPE);
    return Buffer.isBuffer(body) ? end(res, body, "application/octet-stream") : json(res, body);
  },
  sendStatus: (res, code: number) => end(status(res, code), STATUS_CODES[code] ?? `${code}`, TEXT_TYPE),
  redirect(res, first: string | number, second: string) {
    const [code, url] = typeof first === "number" ? [first, second] : [302, first];
    return set(location(status(res, code), url), "content-length", 0).end();
  },
  clearCookie: (res, name: string, options: CookieOptions) =>
    cookie(res, name, "", { ...options, signed: false, maxAge: undefined, expires: new Date(0) }),
};

function status(res: ServerResponse, statusCode: number): ServerResponse {
  return Object.assign(res, { statusCode });
}

function set(res: ServerResponse, name: string | Record<string, Value>, value: Value): ServerResponse {
  for (const entry of Object.entries(typeof name === "string" ? { [name]: value } : name)) res.setHeader(...entry);
  return res;
}

function append(res: ServerResponse, name: string, value: Value): ServerResponse {
  return set(res, name, [res.getHeader(name) ?? [], value].flat().map(String));
}

function location(res: ServerResponse, url: string): ServerResponse {
  return set(res, "location", encodeLocation(url));
}

function json(res: ServerResponse, value: unknown): ServerResponse {
  return end(res, stringifyJSON(value), JSON_TYPE);
}

function cookie(res: ServerResponse, name: string, value: unknown, options: CookieOptions = {}): ServerResponse {
  if (options.signed) refuse("cookie with `signed`");
  // Express counts in milliseconds.
  const maxAge = typeof options.maxAge === "number" ? Math.floor(options.maxAge / 1000) : undefined;
  const text = typeof value === "object" ? `j:${stringifyJSON(value)}` : String(value);
  return append(res, "set-cookie", serialize(name, text, { path: "/", ...options, maxAge }));
}

function end(res: ServerResponse, body: string | Uint8Array, defaultType: string): ServerResponse {
  if (res.statusCode === 204 || res.statusCode === 304) return res.end();
  if (!res.hasHeader("content-type")) set(res, "content-type", defaultType);
  return set(res, "content-length", Buffer.byteLength(body)).end(body);
}

function refuse(member: string): never {
  throw new FatalError(`Connect has no res.${member}. Run this middleware in an Express app.`);
}
