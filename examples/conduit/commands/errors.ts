import { command, HttpError, provided } from "cookoo-ts";
import { z } from "zod";

function refusal(status: number, source: string, message: string): HttpError {
  return new HttpError(status, `${source} ${message}`, { errors: [{ source, message }] });
}

export const forbidden = (what: string): HttpError => refusal(403, what, "forbidden");
export const notFound = (what: string): HttpError => refusal(404, what, "not found");
export const taken = (field: string): HttpError => refusal(422, field, "has already been taken");

/** The failures of `VerifyJWT` and `CheckPassword`, by code, in Conduit's words. */
const AUTHENTICATION = new Map([
  ["unauthenticated", [{ source: "token", message: "is missing" }]],
  ["invalid-token", [{ source: "token", message: "is invalid" }]],
  ["token-expired", [{ source: "token", message: "has expired" }]],
  ["wrong-credentials", [{ source: "credentials", message: "invalid" }]],
]);

/** `post:article.tagList.2` is about `tagList`. */
const fieldOf = (source: string): string => source.match(/[a-z]+/gi)?.at(-1) ?? "body";

const messages = z.array(z.string());
const Errors = z.object({ errors: z.object({ body: messages }).catchall(messages) }).meta({ id: "Errors" });

export const DescribeError = command({
  help: "Returns the messages by field. `body` has them all as sentences, unless the field `body` has its own.",
  params: { error: provided<Error>() },
  result: Errors,
  run(_cxt, { error }) {
    // A server error's message is for the log.
    if (!(error instanceof HttpError) || error.status >= 500) return { errors: { body: ["Something went wrong."] } };
    const fields: Record<string, string[]> = {};
    const sentences: string[] = [];
    for (const { source, message } of AUTHENTICATION.get(error.code ?? "") ?? error.errors ?? []) {
      const field = fieldOf(source);
      fields[field] = [...(fields[field] ?? []), message];
      sentences.push(`${field} ${message}`);
    }
    return { errors: { body: sentences.length > 0 ? sentences : [error.message], ...fields } };
  },
});
