import { boolean, type Context, command, guard, type Logger, number, optional } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import type { HttpRequest } from "../../src/http/request.js";
import { except, exceptWarning, isExcepted } from "../edge/except.js";
import { writer } from "../reply/params.js";
import { type AccessLogEntry, combinedLine, commonLine, oneLine } from "./log-lines.js";
import { onOutcome } from "./outcome.js";

type Format = (entry: AccessLogEntry, cxt: Context) => string | undefined;

const LINES = { combined: combinedLine, common: commonLine };
type Named = "json" | keyof typeof LINES;
/** As `oneOf` would read it from the environment: spaces do not count, and a blank is the default. */
const NAMED = /^\s*(json|combined|common|)\s*$/;

/**
 * Logs one entry for each request, when it is over.
 *
 * @example
 * registry.Route("@before").Does(RequestId).Does(AccessLog).With({ except: ["/healthz"] });
 */
export const AccessLog = command({
  name: "AccessLog",
  help:
    "Logs the request when it is over. `format` is `json` (fields), Apache's `combined` or `common`, or a function " +
    "that returns the line. The entry goes to `log` (by default `cxt.log`), or as a bare line to `writer`. Its level " +
    "is error for a 5xx or a response that broke off, warn for a 4xx or one that took `slowSeconds` to start, and " +
    "otherwise info. `query: false` leaves out query strings. The paths in `except`, and all below them, are not logged.",
  params: {
    format: optional(
      guard<Named | Format>(
        'one of "json", "combined", "common", or a function',
        (value) => typeof value === "function" || (typeof value === "string" && NAMED.test(value)),
      ),
      "json",
    ),
    slowSeconds: optional(number, 1),
    query: optional(boolean, true),
    except,
    log: optional(guard<Logger>("a logger, such as pino's", (value) => typeof (value as Logger)?.info === "function")),
    writer,
  },
  effects: ({ except, log, writer }) => ({
    warning: log && writer ? 'With a "writer", AccessLog does not use "log". Give one of them.' : exceptWarning(except),
  }),
  run(cxt, { format: written, slowSeconds, query, except, log, writer }) {
    const current = exchange(cxt);
    const { request, reply } = current;
    if (except.length > 0 && isLeftOut(request, except)) return;
    const format = typeof written === "string" ? ((written.trim() || "json") as Named) : written;
    // Later steps can change the method and the path, and a closed connection has no IP address.
    const { method, ip } = request;
    const url = query ? request.target : request.base + request.path;

    onOutcome(cxt, ({ status, seconds, answerSeconds, aborted, failed }) => {
      if (status === undefined) return;
      const slow = answerSeconds >= slowSeconds;
      const level = failed ? "error" : status >= 400 || slow ? "warn" : "info";
      const fields: Omit<AccessLogEntry, "time" | "level" | "httpVersion" | "user" | "requestId"> & {
        requestId?: string;
      } = {
        method,
        url,
        status,
        bytes: status === 499 ? 0 : reply.sentBytes,
        ip,
        referer: query ? request.header("referer") : request.header("referer")?.split("?")[0],
        userAgent: request.header("user-agent"),
        route: current.route?.name,
        seconds: Math.round(seconds * 1e6) / 1e6,
      };
      if (slow) fields.slow = true;
      if (aborted) fields.aborted = true;
      // `cxt.log` has the id already, if a step gave it one.
      if (writer || log) fields.requestId = request.id;
      if (format === "json" && !writer) return (log ?? cxt.log)[level](fields, "request");

      const time = new Date(Date.now() - seconds * 1000);
      if (format === "json") return writer?.write(`${JSON.stringify({ time, level, ...fields })}\n`);
      const { httpVersion, id: requestId } = request;
      const entry = { time, level, ...fields, httpVersion, requestId, user: userOf(cxt) } as const;
      const line = typeof format === "function" ? format(entry, cxt) : LINES[format](entry);
      if (!line) return;
      return writer ? writer.write(`${oneLine(line)}\n`) : (log ?? cxt.log)[level](oneLine(line));
    });
  },
});

function isLeftOut(request: HttpRequest, paths: readonly string[]): boolean {
  try {
    return isExcepted(request.segments, paths);
  } catch {
    // A malformed path is the router's to refuse, and worth an entry.
    return false;
  }
}

function userOf(cxt: Context): string | undefined {
  return cxt.get<{ id?: string | number } | null>("user")?.id?.toString();
}
