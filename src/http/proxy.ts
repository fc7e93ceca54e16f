import proxyAddr from "proxy-addr";

/**
 * Which proxies may speak for the client: none (`false`), all (`true`), a number of hops, addresses and subnets
 * (`"loopback"`, `"10.0.0.0/8"`), or a test of each address and its distance.
 */
export type TrustProxy = boolean | number | string | readonly string[] | Trust;
export type Trust = (address: string, hop: number) => boolean;

export function compileTrust(setting: TrustProxy | undefined): Trust | undefined {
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
