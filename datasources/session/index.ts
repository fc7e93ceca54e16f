export { type CookieJar, encryptedCookies, signedCookies } from "./cookie-jar.js";
export { type FlashMessage, type Session, session } from "./session.js";
export { cookieSessions, type SessionOptions, sessions } from "./sessions.js";
