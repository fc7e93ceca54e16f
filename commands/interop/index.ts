export { Connect } from "./connect.js";
