import { type IncomingMessage, STATUS_CODES } from "node:http";
import { ProtocolError, type Variables } from "./protocol.js";

/** An HTTP request, as CGI variables (RFC 3875) describe it. */
export interface CgiRequest {
  readonly method: string;
  /** The path that the app lies under, or `""`. */
  readonly base: string;
  /** The rest of the path and the query, percent-encoded. */
  readonly target: string;
  /** Names and values in turn. */
  readonly headers: string[];
  /** Undefined for a body whose length only its end tells. */
  readonly length: number | undefined;
  readonly ip: string;
  readonly encrypted: boolean;
  readonly httpVersion: string;
}

/** These are about one connection, and the web server has its own to the client. */
const ONE_HOP = /^(connection|keep-alive|proxy-connection|te|trailer|transfer-encoding|upgrade|expect)$/i;

export function parseCgiRequest(variables: Variables): CgiRequest {
  // Of a name that is set twice, as after `include fastcgi_params`, the last counts.
  const named = new Map(variables);
  const method = named.get("REQUEST_METHOD");
  if (!method) throw new ProtocolError("The request has no REQUEST_METHOD. Include the stock parameter file.");
  const declared = named.get("CONTENT_LENGTH") || undefined;
  if (declared && !/^\d{1,15}$/.test(declared)) throw new ProtocolError("CONTENT_LENGTH is no number.");
  const length = !declared && named.has("HTTP_TRANSFER_ENCODING") ? undefined : Number(declared ?? 0);

  const headers = variables.flatMap(([variable, value]) => {
    const name = variable.slice("HTTP_".length).toLowerCase().replaceAll("_", "-");
    const passes = variable.startsWith("HTTP_") && !ONE_HOP.test(name) && !/^(host|content-(type|length))$/.test(name);
    return passes ? [name, value] : [];
  });
  const type = named.get("CONTENT_TYPE") || named.get("HTTP_CONTENT_TYPE");
  headers.push(
    "host",
    named.get("HTTP_HOST") || named.get("SERVER_NAME") || "",
    ...(type ? ["content-type", type] : []),
  );
  headers.push(...(length === undefined ? ["transfer-encoding", "chunked"] : ["content-length", `${length}`]));

  const ip = named.get("REMOTE_ADDR") || "0.0.0.0";
  return {
    method,
    ...locate(named),
    headers,
    length,
    // That is nginx's word for a client on a Unix socket, who is on this machine.
    ip: ip === "unix:" ? "127.0.0.1" : ip,
    encrypted: /^(on|1)$/i.test(named.get("HTTPS") ?? "") || named.get("REQUEST_SCHEME") === "https",
    httpVersion: /^HTTP\/(\d\.\d)$/.exec(named.get("SERVER_PROTOCOL") ?? "")?.[1] ?? "1.1",
  };
}

/**
 * `SCRIPT_NAME` is a prefix only beside a `PATH_INFO`, since stock nginx puts the whole path there. Both are decoded,
 * so the path comes from `REQUEST_URI` wherever that agrees with them: only there is `%2F` not a slash.
 */
function locate(named: ReadonlyMap<string, string>): Pick<CgiRequest, "base" | "target"> {
  const [script, info] = [named.get("SCRIPT_NAME") ?? "", named.get("PATH_INFO") ?? ""];
  const [, sentPath = "", sentQuery = ""] = /^([^?]*)\??(.*)$/s.exec(named.get("REQUEST_URI") ?? "") ?? [];
  const query = named.get("QUERY_STRING") ?? sentQuery;
  const withQuery = (path: string): string => escapeBytes(path + (query && `?${query}`), /[^\x21-\x7e]/g);
  // Some configurations put the whole path into both variables.
  if (info === "" || decode(sentPath) === info)
    return { base: "", target: withQuery(sentPath || encode(script) || "/") };

  const segments = script.split("/").filter(Boolean);
  const rest = `/${sentPath
    .split("/")
    .slice(segments.length + 1)
    .join("/")}`;
  return {
    base: segments.map((segment) => `/${encode(segment)}`).join(""),
    target: withQuery(decode(rest) === info ? rest : encode(info.replace(/^\/?/, "/"))),
  };
}

function decode(path: string): string {
  return path.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

function encode(path: string): string {
  return escapeBytes(path, /[^\w!$&'()*+,./:;=@~-]/g);
}

function escapeBytes(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (byte) => `%${Buffer.from(byte, "latin1").toString("hex").toUpperCase()}`);
}

/** The head of a CGI response. A header of the app's named `Status` would be taken for the status. */
export function cgiHead({ statusCode = 500, rawHeaders }: Pick<IncomingMessage, "statusCode" | "rawHeaders">): Buffer {
  const lines = rawHeaders.map((name, index) =>
    index % 2 === 0 && !ONE_HOP.test(name) && !/^status$/i.test(name) ? `${name}: ${rawHeaders[index + 1]}\r\n` : "",
  );
  return Buffer.from(
    `Status: ${statusCode} ${STATUS_CODES[statusCode] ?? "Unknown"}\r\n${lines.join("")}\r\n`,
    "latin1",
  );
}
