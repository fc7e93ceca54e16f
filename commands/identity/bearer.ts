import { type Context, guard, optional, trusted } from "../../src/core/index.js";
import type { HttpError, HttpErrorOptions } from "../../src/http/http-error.js";
import { challengeParams, type Policy, withoutCredential, withWrongCredential } from "./challenge.js";
import type { Population, User } from "./users.js";

const isScheme = (value: unknown): boolean => typeof value === "string" && /^[\w!#$%&'*+.^`|~-]+$/.test(value);

/** The parameters of the commands that read a token from `Authorization`. */
export const bearerParams = {
  scheme: optional(trusted(guard<string>('one word, such as "Token"', isScheme, { type: "string" })), "Bearer"),
  ...challengeParams,
};

interface BearerPolicy extends Policy {
  readonly scheme: string;
  readonly realm: string;
}

/** OpenAPI's `http` type is for registered schemes, and its tools can send any other only as the whole header. */
export function securityScheme(scheme = "Bearer", bearerFormat?: string): Record<string, unknown> {
  if (scheme.toLowerCase() === "bearer") {
    return { type: "http", scheme: "bearer", ...(bearerFormat && { bearerFormat }) };
  }
  const description = `The word \`${scheme}\`, a space and the ${bearerFormat ?? "token"}.`;
  return { type: "apiKey", in: "header", name: "Authorization", description };
}

export function withoutToken(
  cxt: Context,
  own: Population | undefined,
  policy: BearerPolicy,
): User | HttpError | undefined {
  const message = `Send a token, as "Authorization: ${policy.scheme} ...".`;
  return withoutCredential(cxt, own, policy, `${policy.scheme} realm="${policy.realm}"`, message);
}

export function withInvalidToken(
  cxt: Context,
  own: Population | undefined,
  policy: BearerPolicy,
  message: string,
  options: HttpErrorOptions,
): User | HttpError | undefined {
  const challenge = `${policy.scheme} realm="${policy.realm}", error="invalid_token"`;
  return withWrongCredential(cxt, own, policy, challenge, message, options);
}
