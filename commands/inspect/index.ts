export { SendAPIDocs, SendOpenAPI } from "./send-openapi.js";
