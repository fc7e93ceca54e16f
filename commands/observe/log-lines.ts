/** One finished request, as a `format` function of `AccessLog` gets it. */
export interface AccessLogEntry {
  /** When the request began. */
  time: Date;
  level: "info" | "warn" | "error";
  method: string;
  url: string;
  httpVersion: string;
  status: number;
  bytes: number;
  ip: string;
  referer: string | undefined;
  userAgent: string | undefined;
  /** The name of the route that matched. */
  route: string | undefined;
  seconds: number;
  slow?: true;
  aborted?: true;
  requestId: string;
  /** The `id` of the signed-in user. */
  user: string | undefined;
}

/** Apache's Common Log Format. */
export function commonLine({ ip, user, time, method, url, httpVersion, status, bytes }: AccessLogEntry): string {
  const [, day, month, year, clock] = time.toUTCString().split(" ");
  const name = user ? unquoted(Buffer.from(user).toString("latin1")) : "-";
  const line = escaped(`${method} ${url} HTTP/${httpVersion}`);
  // Behind a trusted proxy the IP address is a header's text.
  return `${unquoted(ip)} - ${name} [${day}/${month}/${year}:${clock} +0000] "${line}" ${status} ${bytes || "-"}`;
}

/** Apache's Combined Log Format. */
export function combinedLine(entry: AccessLogEntry): string {
  return `${commonLine(entry)} "${escaped(entry.referer ?? "-")}" "${escaped(entry.userAgent ?? "-")}"`;
}

/** Keeps text, which may hold the client's, on one line. A format's own tabs and colour codes stay. */
export function oneLine(text: string): string {
  return text.replace(/[\n\v\f\r\x85]/g, asHex);
}

/** As Apache does. Node gives each byte of a header as one character. */
function escaped(text: string): string {
  return text.replace(/["\\]/g, "\\$&").replace(/[^ -~]/g, asHex);
}

/** For a field without quotes, which a space or the bracket of the time would end. */
function unquoted(text: string): string {
  return escaped(text).replace(/[ []/g, asHex);
}

function asHex(char: string): string {
  return `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
}
