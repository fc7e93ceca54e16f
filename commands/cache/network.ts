/** The IP address itself for IPv4, and its /64 for IPv6, where one subscriber has at least that many. */
export function networkOf(address: string): string {
  const url = address.includes(":") && `http://[${address.replace(/%.*/, "")}]`;
  if (!url || !URL.canParse(url)) return address;
  // The URL parser gives one spelling for each address, all in hexadecimal.
  const [head = [], tail = []] = new URL(url).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  if (groups.slice(0, 6).join(":") !== "0:0:0:0:0:ffff") return `${groups.slice(0, 4).join(":")}::/64`;
  const halves = groups.slice(6).map((group) => Number.parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 255]).join(".");
}
