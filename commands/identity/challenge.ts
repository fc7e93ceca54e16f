import { boolean, type Context, guard, optional, trusted } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { HttpError, type HttpErrorOptions } from "../../src/http/http-error.js";
import { currentUser, earlierUserOf, type Population, type User } from "./users.js";

const isRealm = (value: unknown): boolean => typeof value === "string" && /^[ !#-[\]-~]*$/.test(value);

/** The parameters of the commands that read a credential. */
export const challengeParams = {
  required: optional(trusted(boolean), true),
  realm: optional(
    trusted(guard<string>("ASCII text with no quote or backslash", isRealm, { type: "string" })),
    "Restricted",
  ),
};

/** What follows the scheme in `Authorization`, if the header has that scheme. */
export function credentialsOf(cxt: Context, scheme: "basic" | "bearer"): string | undefined {
  const [, sent, credentials] = /^(\S+) +(.+)$/.exec(findExchange(cxt)?.request.header("authorization") ?? "") ?? [];
  return sent?.toLowerCase() === scheme ? credentials : undefined;
}

/** The challenges of the steps that have found no credential in this request. */
function offered(cxt: Context): Set<string> {
  return cxt.once(offered, () => new Set());
}

/** What a step gives when its credential was not sent. If it is required, only an earlier user of its own will do. */
export function withoutCredential(
  cxt: Context,
  own: Population | undefined,
  required: boolean,
  challenge: string,
  message: string,
): User | HttpError | undefined {
  const user = (own && earlierUserOf(cxt, own)) ?? (required ? undefined : currentUser(cxt));
  if (user) return user;
  offered(cxt).add(challenge);
  return required ? unauthenticated(cxt, message) : undefined;
}

/** A 401 that names every way in that the route has offered. */
export function unauthenticated(cxt: Context, message: string): HttpError {
  return refusal([...offered(cxt)].join(", ") || SESSION_CHALLENGE, message, { code: "unauthenticated" });
}

/** A 401 must carry a challenge, and none is registered for sessions. Browsers show the page for one they don't know. */
export const SESSION_CHALLENGE = "Session";

/** How a step that demands a user describes itself, where no earlier step has named a way in. */
export const SESSION_SECURITY = {
  name: "session",
  scheme: { type: "apiKey", in: "cookie", name: "session" },
  fallback: true,
};

export function refusal(challenge: string, message: string, options: HttpErrorOptions): HttpError {
  return new HttpError(401, message, { ...options, headers: { "www-authenticate": challenge } });
}

export function invalidBearer(realm: string, message: string, options: HttpErrorOptions): HttpError {
  return refusal(`Bearer realm="${realm}", error="invalid_token"`, message, options);
}

export function withoutBearer(
  cxt: Context,
  own: Population | undefined,
  required: boolean,
  realm: string,
): User | HttpError | undefined {
  return withoutCredential(
    cxt,
    own,
    required,
    `Bearer realm="${realm}"`,
    'Send a token, as "Authorization: Bearer ...".',
  );
}
