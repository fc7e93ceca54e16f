import { parse as parseCookies } from "cookie";
import Negotiator from "negotiator";
import { splitPath } from "../routing/path.js";
import { Body } from "./body/body.js";
import type { Exchange } from "./exchange.js";
import type { Fields } from "./fields.js";
import { HttpError, withStatus } from "./http-error.js";
import { asPrefix, clientAddress, soleAddress } from "./proxy.js";
import { parseUrlEncoded } from "./urlencoded.js";
import type { Wire } from "./wire.js";

const NEEDS_CLEANING = /[^\x21\x22\x24-\x7e]/;
const ABSOLUTE = /^[a-z][a-z\d+.-]*:\/\/(?:([^/?#]*)@)?([^/?#]*)/i;

/** An HTTP request, on any transport. Each part is parsed when it is first asked for. */
export class HttpRequest {
  /** A step in `@before` may change it, and the route is then resolved with the new one. */
  method: string;
  /** The path that the app lies under, from `basePath` and its mounts, or `""`. */
  base: string;
  /** The path after `base`, still percent-encoded. */
  path: string;
  /** The whole path as the client sent it. Unlike `base + path`, it tells `/mount` from `/mount/`. */
  sentPath: string;
  /** The query without its `?`, still percent-encoded. */
  readonly rawQuery: string;
  /** The rarely sent parts of the URL: the user and host of an absolute one, and a fragment. */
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
    if (target.charCodeAt(0) !== 47 || NEEDS_CLEANING.test(target)) {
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
    return this.exchange.header(name);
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

  /** The client's IP address, as far back as `trustProxy` allows. */
  get ip(): string {
    const { proxy } = this.exchange.site;
    if (!proxy?.clientIpHeader) return clientAddress(this.peer, this.header("x-forwarded-for"), proxy?.trust);
    return soleAddress(this.fromProxy(proxy.clientIpHeader)) ?? clientAddress(this.peer, undefined, undefined);
  }

  /** @internal The path that a proxy took off the front of the request's. */
  get strippedPrefix(): string {
    const { proxy } = this.exchange.site;
    const sent = proxy?.trustForwardedPrefix ? this.fromProxy("x-forwarded-prefix") : undefined;
    return (sent === undefined ? undefined : asPrefix(sent)) ?? proxy?.basePath ?? "";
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

  /** A header, if the request came straight from a trusted proxy. */
  private fromProxy(name: string): string | undefined {
    const trusted = this.exchange.site.proxy?.trust?.(clientAddress(this.peer, undefined, undefined), 0);
    return trusted ? this.header(name) : undefined;
  }

  /** What the first proxy put into a header that each proxy adds to. */
  private forwarded(name: string): string | undefined {
    return this.fromProxy(name)?.split(",")[0]?.trim() || undefined;
  }
}

function escapeByte(char: string): string {
  return `%${char.charCodeAt(0).toString(16).toUpperCase()}`;
}
