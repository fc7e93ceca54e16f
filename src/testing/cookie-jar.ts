interface Cookie {
  name: string;
  value: string;
  domain: string;
  hostOnly: boolean;
  path: string;
  secure: boolean;
  expires: number;
}

/** Keeps cookies as a browser does (RFC 6265): by domain and path, until they expire. */
export class CookieJar {
  private cookies: Cookie[] = [];

  /** @internal */
  constructor(private readonly origin: URL) {}

  /** A cookie's value as the server sent it. */
  get(name: string): string | undefined {
    return this.cookies.findLast((cookie) => cookie.name === name && cookie.expires > Date.now())?.value;
  }

  /** Adds a cookie for the whole site. The value is sent as it is. */
  set(name: string, value: string): void {
    this.store(`${name}=${value}; Path=/`, this.origin);
  }

  clear(): void {
    this.cookies = [];
  }

  /** @internal Takes one `Set-Cookie` line. */
  store(line: string, url: URL): void {
    const [[name = "", value] = [], ...rest] = line.split(";").map((part) => part.split(/=(.*)/s).map((s) => s.trim()));
    if (value === undefined) return;
    const attributes = new Map(rest.map(([key = "", text = ""]) => [key.toLowerCase(), text]));
    const maxAge = attributes.get("max-age") ?? "";
    const expires = /^-?\d+$/.test(maxAge)
      ? Date.now() + Number(maxAge) * 1000
      : Date.parse(attributes.get("expires") ?? "");
    const domain = attributes.get("domain")?.replace(/^\./, "").toLowerCase();
    const path = attributes.get("path");
    const cookie: Cookie = {
      name,
      value,
      domain: domain || url.hostname,
      hostOnly: !domain,
      path: path?.startsWith("/") ? path : url.pathname.replace(/\/[^/]*$/, "") || "/",
      secure: attributes.has("secure"),
      expires: Number.isNaN(expires) ? Number.POSITIVE_INFINITY : expires,
    };
    if (!isFor(cookie, url)) return;
    const isSame = (old: Cookie): boolean =>
      old.name === name && old.domain === cookie.domain && old.path === cookie.path;
    this.cookies = [...this.cookies.filter((old) => !isSame(old)), cookie];
  }

  /** @internal The `Cookie` header for an address, or `""`. */
  header(url: URL): string {
    return this.cookies
      .filter((cookie) => cookie.expires > Date.now() && isFor(cookie, url))
      .filter(({ path }) => url.pathname === path || url.pathname.startsWith(path.replace(/\/?$/, "/")))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => `${name}=${value}`)
      .join("; ");
  }
}

/** Browsers count localhost as secure. */
function isFor({ domain, hostOnly, secure }: Cookie, { hostname, protocol }: URL): boolean {
  if (secure && protocol !== "https:" && hostname !== "localhost") return false;
  return hostname === domain || (!hostOnly && hostname.endsWith(`.${domain}`));
}
