export { BasicAuth } from "./basic-auth.js";
export { CheckPassword, HashPassword } from "./check-password.js";
export { hashPassword, verifyPassword } from "./password.js";
export { RequirePermission } from "./require-permission.js";
export { RequireGuest, RequireUser } from "./require-user.js";
export { hashToken, newToken, safeEqual } from "./secrets.js";
export { ApiKeyAuth, BearerAuth } from "./token-auth.js";
export type { User, Users } from "./users.js";
