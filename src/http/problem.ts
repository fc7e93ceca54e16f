import type { Exchange } from "./exchange.js";
import { escapeHTML, htmlPage } from "./html.js";
import { HttpError, titleOf } from "./http-error.js";
import { stringifyJSON } from "./stringify.js";

/**
 * Fills the reply with the built-in answer to a failure: RFC 9457 problem JSON, or a small page for a browser. A 5xx
 * shows its cause only through `scrub`, which takes the secrets out.
 */
export function answerProblem(
  { request, reply, cxt }: Exchange,
  error: Error,
  status: number,
  scrub?: (text: string) => string,
): void {
  const known = error instanceof HttpError ? error : undefined;
  const title = titleOf(status);
  const message = status < 500 ? error.message : scrub?.(`${error.message}`);
  const detail = message === title ? undefined : message;
  const errors = status < 500 ? known?.errors : undefined;
  const stack = status >= 500 && scrub && error.stack ? scrub(error.stack) : undefined;

  reply.vary("Accept");
  const html = request.header("accept")?.includes("html");
  if (
    html &&
    request.prefers("mediaType", ["application/problem+json", "application/json", "text/html"]) === "text/html"
  ) {
    const items = errors?.map(({ source, message }) => `<li><code>${escapeHTML(source)}</code> ${escapeHTML(message)}`);
    const about = items ? `<ul>${items.join("")}</ul>` : detail ? `<p>${escapeHTML(detail)}</p>` : "";
    reply.setHeader("content-type", "text/html; charset=utf-8");
    reply.body = htmlPage(`${status} ${title}`, `<h1><small>${status}</small> ${escapeHTML(title)}</h1>${about}`);
  } else {
    reply.setHeader("content-type", "application/problem+json");
    const problem = { type: "about:blank", title, status, detail, code: known?.code, errors, stack };
    try {
      reply.body = stringifyJSON(known?.extensions ? extended(problem, known.extensions) : problem);
    } catch (thrown) {
      cxt.log.error({ err: thrown }, `The extensions of an HttpError ${status} cannot be written as JSON.`);
      reply.body = stringifyJSON(problem);
    }
  }
}

/** Extensions may replace `type` and `title`, and none of the other members. */
function extended({ type, title, ...fixed }: Record<string, unknown>, extensions: object): object {
  return { type, title, ...extensions, ...fixed };
}
