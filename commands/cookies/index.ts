export { ClearCookie, SetCookie } from "./set-cookie.js";
