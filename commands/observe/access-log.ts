import { boolean, command, guard, type Logger, number, oneOf, optional } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { writer } from "../reply/params.js";
import { onOutcome } from "./outcome.js";

interface Entry {
  method: string;
  url: string;
  status: number;
  bytes: number;
  ip: string;
  referer: string | undefined;
  userAgent: string | undefined;
}

/**
 * @example
 * registry.Route("@before").Does(RequestId).Does(AccessLog).With({ slowSeconds: 0.5 });
 */
export const AccessLog = command({
  name: "AccessLog",
  help:
    "Logs the request when it is over, as fields (`json`) or as a line in Apache's `combined` format. The entry goes " +
    "to `log` (by default `cxt.log`), or as a bare line to `writer`. Its level is error for a 5xx or a reply that " +
    "broke off, warn for a 4xx or a reply that took `slowSeconds` to start, and else info. A client that left before " +
    "the reply is status 499. `query: false` leaves queries out of the address and the referrer.",
  params: {
    format: optional(oneOf("json", "combined"), "json"),
    slowSeconds: optional(number, 1),
    query: optional(boolean, true),
    log: optional(guard<Logger>("a logger, such as pino's", (value) => typeof (value as Logger)?.info === "function")),
    writer,
  },
  run(cxt, { format, slowSeconds, query, log, writer }) {
    const current = exchange(cxt);
    const { request, reply } = current;
    // Later steps can change the method and the path, and a closed connection has no address.
    const { method, ip } = request;
    const url = query ? request.target : request.base + request.path;
    const began = new Date();

    onOutcome(cxt, ({ status, seconds, answerSeconds, aborted, failed }) => {
      if (status === undefined) return;
      const referer = query ? request.header("referer") : request.header("referer")?.split("?")[0];
      const bytes = status === 499 ? 0 : reply.sentBytes;
      const entry: Entry = { method, url, status, bytes, ip, referer, userAgent: request.header("user-agent") };
      const slow = answerSeconds >= slowSeconds;
      const level = failed ? "error" : status >= 400 || slow ? "warn" : "info";
      if (format === "combined") {
        const line = combined(entry, began, request.httpVersion);
        return writer ? writer.write(`${line}\n`) : (log ?? cxt.log)[level](line);
      }
      const fields = {
        ...entry,
        route: current.route?.name,
        seconds: Math.round(seconds * 1e6) / 1e6,
        ...(slow && { slow }),
        ...(aborted && { aborted }),
        // `cxt.log` has the id already, if a step gave it one.
        ...((writer || log) && { requestId: request.id }),
      };
      if (writer) writer.write(`${JSON.stringify({ time: began, level, ...fields })}\n`);
      else (log ?? cxt.log)[level](fields, "request");
    });
  },
});

function combined({ method, url, status, bytes, ip, referer, userAgent }: Entry, began: Date, version: string): string {
  const [, day, month, year, time] = began.toUTCString().split(" ");
  // Behind a trusted proxy the address is a header's text, and its field has no quotes.
  const host = escaped(ip).replaceAll(" ", "\\x20");
  const line = escaped(`${method} ${url} HTTP/${version}`);
  const client = `"${escaped(referer ?? "-")}" "${escaped(userAgent ?? "-")}"`;
  return `${host} - - [${day}/${month}/${year}:${time} +0000] "${line}" ${status} ${bytes || "-"} ${client}`;
}

/** As Apache does. Node gives each byte of a header as one character. */
function escaped(text: string): string {
  return text.replace(/["\\]|[^ -~]/g, (char) =>
    char === '"' || char === "\\" ? `\\${char}` : `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}
