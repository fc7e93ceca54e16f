import { parse as parseCookies } from "cookie";
import Negotiator from "negotiator";
import { splitPath } from "../routing/path.js";
import { Body } from "./body/body.js";
import type { Exchange } from "./exchange.js";
import type { Fields } from "./fields.js";
import { HttpError, withStatus } from "./http-error.js";
import { clientAddress } from "./proxy.js";
import { parseUrlEncoded } from "./urlencoded.js";
import type { Wire } from "./wire.js";

const UNUSUAL = /[^\x21\x22\x24-\x7e]/;
const ABSOLUTE = /^[a-z][a-z\d+.-]*:\/\/(?:([^/?#]*)@)?([^/?#]*)/i;

/** An HTTP request, on any transport. Each part is parsed when it is first asked for. */
export class HttpRequest {
  /** A step in `@before` may change it, and the route is then resolved with the new one. */
  method: string;
  /** The path that the app is mounted under, or `""`. */
  base: string;
  /** The path after `base`, still percent-encoded. */
  path: string;
  /** The whole path as it was sent. Unlike `base + path`, it tells `/mount` from `/mount/`. */
  sentPath: string;
  /** The query without its `?`, still percent-encoded. */
  readonly rawQuery: string;
  /** The rarely sent parts of the address: the user and host of an absolute one, and a fragment. */
  readonly rare: { user?: string; host?: string; fragment?: string } | undefined = undefined;
  private readonly exchange: Exchange & Wire;
  private splitFrom: string | undefined = undefined;
  private split: readonly string[] | undefined = undefined;
  private fields: Fields | undefined = undefined;
  private jar: Record<string, string | undefined> | undefined = undefined;
  private content: Body | undefined = undefined;
  private identifier: string | undefined = undefined;

  /** @internal */
  constructor(exchange: Exchange & Wire, method: string, sent: string, base: string) {
    let target = sent;
    if (target.charCodeAt(0) !== 47 || UNUSUAL.test(target)) {
      // Over HTTP/2 raw UTF-8 gets through, as curl sends it, and Node gives each byte as one character.
      const [address = "", fragment] = target.replace(/[\x80-\xff]/g, escapeByte).split(/#(.*)/s);
      const [origin = "", user, host] = ABSOLUTE.exec(address) ?? [];
      target = address.slice(origin.length);
      if (origin && !target.startsWith("/")) target = `/${target}`;
      this.rare = { user, host, fragment };
    }
    const mark = target.indexOf("?");
    this.exchange = exchange;
    this.method = method;
    this.base = base;
    this.path = mark < 0 ? target : target.slice(0, mark);
    this.sentPath = base + this.path;
    this.rawQuery = mark < 0 ? "" : target.slice(mark + 1);
  }

  /** The whole path and the query, as they were sent. */
  get target(): string {
    return this.sentPath + (this.rawQuery && `?${this.rawQuery}`);
  }

  /** The segments of `path`, each decoded once. A malformed path is a 400. */
  get segments(): readonly string[] {
    if (this.splitFrom !== this.path) {
      try {
        this.split = splitPath(this.path);
      } catch (error) {
        throw withStatus(error as Error);
      }
      this.splitFrom = this.path;
    }
    return this.split as string[];
  }

  get query(): Fields {
    this.fields ??= parseUrlEncoded(this.rawQuery, this.exchange.limits.fields, 400);
    return this.fields;
  }

  /** Every header, by its lower-case name. */
  get headers(): Wire["headers"] {
    return this.exchange.headers;
  }

  /** A header by its lower-case name. Several lines of it are joined. */
  header(name: string): string | undefined {
    const value = this.exchange.headers[name];
    if (name === "__proto__" && this.exchange.protoHeader) return this.exchange.protoHeader();
    // Anything else is no header but a member of Object.prototype.
    return typeof value === "string" ? value : Array.isArray(value) ? value.join(", ") : undefined;
  }

  cookie(name: string): string | undefined {
    this.jar ??= parseCookies(this.header("cookie") ?? "");
    return this.jar[name];
  }

  /** The offer that the client likes best by its `Accept`, `Accept-Encoding` or `Accept-Language`, if it takes any. */
  prefers(kind: "mediaType" | "encoding" | "language", offers: readonly string[]): string | undefined {
    const negotiator = new Negotiator(this);
    // Browsers list gzip before br with equal weights, so on a tie the order of the offers decides.
    const choose = negotiator[kind] as (offers: readonly string[], options: object) => string | undefined;
    return choose.call(negotiator, offers, { preferred: offers });
  }

  get body(): Body {
    this.content ??= new Body(this, this.exchange);
    return this.content;
  }

  /** @internal The body, if a step has asked for it. */
  get openedBody(): Body | undefined {
    return this.content;
  }

  get httpVersion(): string {
    return this.exchange.httpVersion;
  }

  /** The client's address, as far back as `trustProxy` allows. */
  get ip(): string {
    return clientAddress(this.peer, this.header("x-forwarded-for"), this.exchange.site.trust);
  }

  get scheme(): "http" | "https" {
    const forwarded = this.forwarded("x-forwarded-proto");
    return (forwarded ? /^(https|wss)$/i.test(forwarded) : this.exchange.encrypted) ? "https" : "http";
  }

  /** The host that the client asked for, in lower case, with its port if it named one. */
  get host(): string | undefined {
    const host = this.forwarded("x-forwarded-host") ?? this.rare?.host ?? this.header(":authority");
    const name = (host ?? this.header("host"))?.toLowerCase();
    if (!name || /^([\w.~-]+|\[[\da-f:.]+\])(:\d*)?$/.test(name)) return name || undefined;
    throw new HttpError(400, "The Host header is no host name.", { code: "malformed-host" });
  }

  /** A random id for this request, unless a step has set another. */
  get id(): string {
    this.identifier ??= crypto.randomUUID();
    return this.identifier;
  }

  set id(id: string) {
    this.identifier = id;
  }

  /** Whoever reaches a Unix socket is on this machine. */
  private get peer(): string {
    return this.exchange.peer ?? "127.0.0.1";
  }

  private forwarded(name: string): string | undefined {
    const { trust } = this.exchange.site;
    if (!trust?.(clientAddress(this.peer, undefined, undefined), 0)) return undefined;
    return this.header(name)?.split(",")[0]?.trim() || undefined;
  }
}

function escapeByte(char: string): string {
  return `%${char.charCodeAt(0).toString(16).toUpperCase()}`;
}
