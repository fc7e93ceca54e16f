import { isIP } from "node:net";
import proxyAddr from "proxy-addr";

/**
 * Which proxies may speak for the client: none (`false`), all (`true`), a number of hops, addresses and subnets
 * (`"loopback"`, `"10.0.0.0/8"`), or a test of each address and its distance.
 */
export type TrustProxy = boolean | number | string | readonly string[] | Trust;
export type Trust = (address: string, hop: number) => boolean;

export interface ProxyOptions {
  /** The proxies that decide a request's IP address, scheme and host. None by default. */
  trustProxy?: TrustProxy;
  /** The header in which a trusted proxy gives the client's IP address, such as `X-Real-IP`, in place of `X-Forwarded-For`. */
  clientIpHeader?: string;
  /** The path that a proxy strips before it passes a request on, such as `/shop`. URLs that the app builds get it. */
  basePath?: string;
  /** Lets a trusted proxy's `X-Forwarded-Prefix` replace `basePath`. The proxy must set or remove that header. */
  trustForwardedPrefix?: boolean;
}

/** `ProxyOptions`, checked. */
export interface ProxySettings {
  readonly trust: Trust | undefined;
  readonly clientIpHeader: string | undefined;
  readonly basePath: string;
  readonly trustForwardedPrefix: boolean;
}

export function proxySettings(options: ProxyOptions): ProxySettings | undefined {
  const { clientIpHeader, basePath: written = "", trustForwardedPrefix = false } = options;
  const trust = compileTrust(options.trustProxy);
  if (!trust && (clientIpHeader || trustForwardedPrefix)) {
    const name = clientIpHeader ? "clientIpHeader" : "trustForwardedPrefix";
    throw new TypeError(`The option "${name}" needs "trustProxy", which says whose headers to believe.`);
  }
  const basePath = asPrefix(written.replace(/[^\x21-\x7e]+/g, encodeURI));
  if (basePath === undefined)
    throw new TypeError(`The option "basePath" is "${written}". Write a path such as "/shop".`);
  if (!trust && basePath === "") return undefined;
  return { trust, clientIpHeader: clientIpHeader?.toLowerCase(), basePath, trustForwardedPrefix };
}

/** A path on this site without its last slash, or undefined for anything that a browser could take elsewhere. */
export function asPrefix(path: string): string | undefined {
  if (!/^(\/[\w.~%@+-]+)*\/?$/.test(path)) return undefined;
  try {
    const segments = path.split("/").map(decodeURIComponent);
    return segments.some((each) => /^\.\.?$|[/\\\p{Cc}]/u.test(each)) ? undefined : path.replace(/\/$/, "");
  } catch {
    return undefined;
  }
}

/** The IP address in a header that should hold exactly one. */
export function soleAddress(header: string | undefined): string | undefined {
  const address = bare(header ?? "");
  return isIP(address) ? address : undefined;
}

function compileTrust(setting: TrustProxy | undefined): Trust | undefined {
  if (!setting) return undefined;
  if (setting === true) return () => true;
  if (typeof setting === "number") return (_, hop) => hop < setting;
  if (typeof setting === "function") return setting;
  return proxyAddr.compile(typeof setting === "string" ? setting.trim().split(/\s*,\s*/) : [...setting]);
}

/** The nearest address that is no trusted proxy's. */
export function clientAddress(peer: string, forwardedFor: string | undefined, trust: Trust | undefined): string {
  let address = bare(peer);
  if (!trust || !forwardedFor) return address;
  const hops = forwardedFor.split(",").map(bare).filter(Boolean).reverse();
  for (const [hop, next] of hops.entries()) {
    if (!trust(address, hop)) break;
    address = next;
  }
  return address;
}

/** Some load balancers add the port, and a dual-stack socket spells an IPv4 peer as `::ffff:a.b.c.d`. */
function bare(spelling: string): string {
  const text = spelling.trim();
  const address = /^\[(.*)\](?::\d+)?$/.exec(text)?.[1] ?? /^([\d.]+):\d+$/.exec(text)?.[1] ?? text;
  return address.replace(/^::ffff:(?=[\d.]+$)/i, "");
}
