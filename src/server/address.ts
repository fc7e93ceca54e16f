import { lstat, rm } from "node:fs/promises";
import { type AddressInfo, connect, type Server } from "node:net";
import type { Context } from "../core/index.js";

export type Scheme = "http" | "https" | "fastcgi" | "scgi";

const DEFAULT_PORTS: Record<Scheme, number> = { http: 8080, https: 4433, fastcgi: 9000, scgi: 4000 };

export interface AddressOptions {
  /** 0 takes a free port. */
  port?: number;
  /** Every interface by default, or loopback for FastCGI and SCGI. */
  host?: string;
  /** The path of a Unix socket, in place of a port. */
  socket?: string;
}

/** The options, else `server.Address`, else `PORT` and `HOST`, else the scheme's usual port. */
export function chooseAddress(options: AddressOptions, context: Context, scheme: Scheme): AddressOptions {
  if (options.socket) return { socket: options.socket };
  const set = context.get("server.Address");
  const named = String(set ?? process.env.PORT?.trim());
  // Some hosts give the path of a Unix socket or a Windows pipe as PORT.
  if (options.port === undefined && /^(\.{0,2}\/|\\\\)/.test(named)) return { socket: named };
  const parts = set === undefined ? [] : /^(?:\[?(.*?)\]?:)?(\d+)$/.exec(String(set));
  if (!parts && options.port === undefined) {
    throw oneLine(`server.Address is "${set}". Write it as ":8080", "host:8080" or the path of a socket.`);
  }
  const port = String(options.port ?? parts?.[2] ?? (process.env.PORT?.trim() || DEFAULT_PORTS[scheme]));
  if (!/^\d+$/.test(port) || Number(port) > 65535) throw oneLine(`The port is "${port}". It must be from 0 to 65535.`);
  // Whoever reaches a gateway's port can claim any client's IP address.
  const defaultHost = scheme.startsWith("http") ? undefined : "127.0.0.1";
  return { port: Number(port), host: (options.host ?? (parts?.[1] || process.env.HOST)) || defaultHost };
}

export async function listen(server: Server, { port, host, socket }: AddressOptions): Promise<void> {
  if (socket) await removeIfStale(socket);
  await new Promise<void>((resolve, reject) => {
    const fail = (error: NodeJS.ErrnoException): void => reject(explain(error, socket ?? `${host ?? ""}:${port}`));
    // Node's default backlog of 511 drops connections when thousands arrive at once.
    server.once("error", fail).listen({ ...(socket ? { path: socket } : { port, host }), backlog: 4096 }, () => {
      server.off("error", fail);
      resolve();
    });
  });
}

/** Where a server listens: as a URL, and as `server.Address` spells it. */
export function describeAddress(server: Server, scheme: Scheme): { url: string; port: number; address: string } {
  const bound = server.address() as AddressInfo | string;
  if (typeof bound === "string") return { url: `unix:${bound}`, port: 0, address: bound };
  const everywhere = bound.address === "::" || bound.address === "0.0.0.0";
  const host = everywhere ? "" : bound.family === "IPv6" ? `[${bound.address}]` : bound.address;
  const url = `${scheme}://${host || "localhost"}:${bound.port}`;
  return { url, port: bound.port, address: `${host}:${bound.port}` };
}

/** A process that was killed leaves its socket's file behind. */
async function removeIfStale(path: string): Promise<void> {
  if (!(await lstat(path).catch(() => undefined))?.isSocket()) return;
  const stale = await new Promise((resolve) => {
    const probe = connect(path, () => resolve(!probe.destroy()));
    probe.on("error", (error: NodeJS.ErrnoException) => resolve(error.code === "ECONNREFUSED"));
  });
  if (stale) await rm(path, { force: true });
}

const REASONS: Record<string, string> = {
  EADDRINUSE: "it is already in use. Stop what listens there, or choose another port",
  EACCES: "this user may not. Choose a port over 1023",
  EADDRNOTAVAIL: "this machine has no such address",
};

function explain(error: NodeJS.ErrnoException, where: string): Error {
  const reason = REASONS[error.code ?? ""];
  return reason ? oneLine(`Cannot listen on ${where}: ${reason}.`, error.code) : error;
}

/** The mistake is in the surroundings and not in the code, so a stack trace would only bury the message. */
function oneLine(message: string, code?: string): Error {
  const error = new Error(message);
  error.stack = `Error: ${message}`;
  return Object.defineProperty(error, "code", { value: code });
}
