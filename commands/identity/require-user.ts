import { command, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";
import { Redirect } from "../reply/redirect.js";
import { SESSION_SECURITY, unauthenticated } from "./challenge.js";
import { currentUser } from "./users.js";

const redirectTo = optional(trusted(text));

/**
 * Lets only authenticated users go on.
 *
 * @example
 * registry.Group("/account").Does(LoadUser).Does(RequireUser).With({ redirectTo: "/sign-in" });
 */
export const RequireUser = command({
  name: "RequireUser",
  help:
    "Returns the user that an earlier step authenticated. A guest gets a 401, or a redirect to `redirectTo` with " +
    "the page to return to in the query parameter `next`.",
  params: { redirectTo },
  effects: ({ redirectTo }) => ({
    user: "needs",
    security: SESSION_SECURITY,
    ...(redirectTo ? { reply: { status: 303 } } : { fails: [401] }),
  }),
  run(cxt, { redirectTo }) {
    const user = currentUser(cxt);
    if (user) return user;
    if (!redirectTo) return unauthenticated(cxt, "Sign in first.");
    const next = wayBack(exchange(cxt).request);
    const query = next ? `${redirectTo.includes("?") ? "&" : "?"}next=${encodeURIComponent(next)}` : "";
    return Redirect(cxt, { to: redirectTo.replace(/(?=#)|$/, query), responseCode: 303 });
  },
});

/** The browser comes back with a GET, so for a form that was sent, the way back is the page that had the form. */
function wayBack(request: HttpRequest): string | undefined {
  let path: string | undefined = request.target;
  if (request.method !== "GET" && request.method !== "HEAD") {
    const page = URL.parse(request.header("referer") ?? "");
    path = page && page.host === request.host ? page.pathname + page.search : undefined;
  }
  return path && /^\/(?![/\\])/.test(path) ? path : undefined;
}

/**
 * Lets only guests go on.
 *
 * @example
 * registry.Route("GET /sign-in").Does(LoadUser).Does(RequireGuest).With({ redirectTo: "/" });
 */
export const RequireGuest = command({
  name: "RequireGuest",
  help: "Goes on only if no earlier step authenticated a user. A user gets a 403, or a redirect to `redirectTo`.",
  params: { redirectTo },
  effects: ({ redirectTo }) => ({ user: "needs", fails: redirectTo ? [] : [403] }),
  run(cxt, { redirectTo }) {
    if (!currentUser(cxt)) return true;
    if (redirectTo) return Redirect(cxt, { to: redirectTo, responseCode: 303 });
    return new HttpError(403, "You are signed in. Sign out first.", { code: "already-signed-in" });
  },
});
