import { command, list, text, trusted } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { SESSION_SECURITY, unauthenticated } from "./challenge.js";
import { currentUser } from "./users.js";

/**
 * Lets only users with a permission go on.
 *
 * @example
 * registry.Route("DELETE /notes/:id").Does(BearerAuth).Does(RequirePermission).With({ permission: "notes:write" });
 */
export const RequirePermission = command({
  name: "RequirePermission",
  help:
    "Returns the user that an earlier step authenticated, if its `permissions` include `permission` (all of them, " +
    "for a list). Any other user gets a 403, and a guest a 401.",
  params: { permission: trusted(list(text)) },
  effects: ({ permission }) => ({
    user: "needs",
    security: SESSION_SECURITY,
    fails: [401, 403],
    warning:
      permission?.length === 0
        ? '"permission" is empty, so every user passes. Name one, or use RequireUser.'
        : undefined,
  }),
  run(cxt, { permission }) {
    const user = currentUser(cxt);
    if (!user) return unauthenticated(cxt, "Sign in first.");
    // A string has `includes` too, and "not-admin" would then hold "admin".
    const held = Array.isArray(user.permissions) ? user.permissions : [];
    const missing = permission.filter((each) => !held.includes(each));
    if (missing.length === 0) return user;
    return new HttpError(403, `This needs a permission that you lack: ${missing.join(", ")}.`, {
      code: "missing-permission",
    });
  },
});
