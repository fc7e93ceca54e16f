export { SignJWT, VerifyJWT } from "../../commands/jwt/index.js";
