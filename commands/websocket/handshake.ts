import type { Context, MaybePromise } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";

/** Anchored, or a long run of spaces would be scanned again from each of them. */
const OFFER = /^[ \t]*([\w!#$%&'*+.^`|~-]+)[ \t]*$/;

export type Origins = readonly string[] | ((origin: string, cxt: Context) => MaybePromise<boolean>);

/** Browsers send cookies with a WebSocket from any site, and CORS does not apply. Other clients send no origin. */
export async function checkOrigin(cxt: Context, others: Origins): Promise<void> {
  const { request } = exchange(cxt);
  const origin = request.header("origin");
  if (origin === undefined || isOwn(origin, request)) return;
  if (typeof others === "function" ? await others(origin, cxt) : others.includes(origin)) return;
  throw new HttpError(403, `Pages of ${origin} may not connect here. The route's "origins" can allow them.`, {
    code: "origin-not-allowed",
  });
}

function isOwn(origin: string, { scheme, host }: HttpRequest): boolean {
  // Behind a TLS proxy that is not trusted, a request from our own https page looks like http. Never the reverse.
  if (origin === `https://${host?.replace(/:443$/, "")}`) return true;
  return scheme === "http" && origin === `http://${host?.replace(/:80$/, "")}`;
}

/** Refuses what `ws` would, but with an ordinary reply. Returns the subprotocols that the client offers. */
export function checkHandshake(request: HttpRequest): string[] {
  if (request.header("upgrade")?.toLowerCase() !== "websocket" || request.header("sec-websocket-version") !== "13") {
    throw upgradeRequired("This URL takes a WebSocket, of version 13.");
  }
  const listed = request.header("sec-websocket-protocol")?.split(",") ?? [];
  const offers = [...new Set(listed.flatMap((item) => OFFER.exec(item)?.[1] ?? []))];
  if (offers.length === listed.length && /^[+/\dA-Za-z]{22}==$/.test(request.header("sec-websocket-key") ?? "")) {
    return offers;
  }
  throw new HttpError(400, "Sec-WebSocket-Key or Sec-WebSocket-Protocol is malformed.", {
    code: "malformed-handshake",
  });
}

export function upgradeRequired(message: string): HttpError {
  const headers = { upgrade: "websocket", "sec-websocket-version": 13 };
  return new HttpError(426, message, { code: "upgrade-required", headers });
}
