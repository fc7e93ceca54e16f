export { Respond } from "./respond.js";
