export { SignJWT } from "./sign-jwt.js";
export { VerifyJWT } from "./verify-jwt.js";
