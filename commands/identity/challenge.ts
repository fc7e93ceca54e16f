import { boolean, type Context, type Effects, guard, optional, trusted } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { HttpError, type HttpErrorOptions } from "../../src/http/http-error.js";
import { currentUser, earlierUserOf, type Population, type User } from "./users.js";

const isRealm = (value: unknown): boolean => typeof value === "string" && /^[ !#-[\]-~]*$/.test(value);

/** The parameters of the commands that read a credential. */
export const challengeParams = {
  required: optional(trusted(boolean), true),
  ignoreInvalid: optional(trusted(boolean), false),
  realm: optional(
    trusted(guard<string>("ASCII text with no quote or backslash", isRealm, { type: "string" })),
    "Restricted",
  ),
};

/** What a step does with a request that it cannot authenticate. */
export interface Policy {
  readonly required: boolean;
  readonly ignoreInvalid: boolean;
}

const admitsEveryone = ({ required, ignoreInvalid }: Partial<Policy>): boolean =>
  required === false && ignoreInvalid === true;

/** The effects that all commands with `challengeParams` have. */
export function challengeEffects(policy: Partial<Policy>, security: NonNullable<Effects["security"]>): Effects {
  return {
    user: "gives",
    security: { ...security, optional: !policy.required },
    fails: admitsEveryone(policy) ? [] : [401],
    warning: policyWarning(policy),
  };
}

export function policyWarning({ required, ignoreInvalid }: Partial<Policy>): string | undefined {
  return required && ignoreInvalid ? '"ignoreInvalid" has no effect without "required: false".' : undefined;
}

/** What follows the scheme in `Authorization`, if the header has that scheme, in any letter case. */
export function credentialsOf(cxt: Context, scheme: string): string | undefined {
  const header = findExchange(cxt)?.request.header("authorization");
  if (header?.[scheme.length] !== " ") return undefined;
  if (header.slice(0, scheme.length).toLowerCase() !== scheme.toLowerCase()) return undefined;
  return header.slice(scheme.length).trimStart();
}

/** The challenges of the steps that have found no credential in this request. */
function offered(cxt: Context): Set<string> {
  return cxt.forRequest().once(offered, () => new Set());
}

/** What a step gives when its credential was not sent. If it is required, only an earlier user of its own will do. */
export function withoutCredential(
  cxt: Context,
  own: Population | undefined,
  { required }: Policy,
  challenge: string,
  message: string,
): User | HttpError | undefined {
  const user = (own && earlierUserOf(cxt, own)) ?? (required ? undefined : currentUser(cxt));
  if (user) return user;
  offered(cxt).add(challenge);
  return required ? unauthenticated(cxt, message) : undefined;
}

/** What a step gives when its credential is wrong: a 401, unless the route treats that as no credential. */
export function withWrongCredential(
  cxt: Context,
  own: Population | undefined,
  policy: Policy,
  challenge: string,
  message: string,
  options: HttpErrorOptions,
): User | HttpError | undefined {
  if (admitsEveryone(policy)) return withoutCredential(cxt, own, policy, challenge, message);
  return refusal(challenge, message, options);
}

/** A 401 that names every authentication scheme that the route has offered. */
export function unauthenticated(cxt: Context, message: string): HttpError {
  return refusal([...offered(cxt)].join(", ") || SESSION_CHALLENGE, message, { code: "unauthenticated" });
}

/** A 401 must carry a challenge, and none is registered for sessions. Browsers show the page for one they don't know. */
export const SESSION_CHALLENGE = "Session";

/** How a step that demands a user describes itself, where no earlier step has named a scheme. */
export const SESSION_SECURITY = {
  name: "session",
  scheme: { type: "apiKey", in: "cookie", name: "session" },
  fallback: true,
};

export function refusal(challenge: string, message: string, options: HttpErrorOptions): HttpError {
  return new HttpError(401, message, { ...options, headers: { "www-authenticate": challenge } });
}
