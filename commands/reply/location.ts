/** Percent-encodes what a URL cannot hold, and keeps the escapes that are already there. */
export function encodeLocation(url: string): string {
  return url.replace(/[^\w!#$%&'()*+,./:;=?@[\]~-]+|%(?![\da-f]{2})/gi, (run) =>
    Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}
