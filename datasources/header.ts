import { requestSource } from "./request-source.js";

/** A request header, by its name in any letter case. */
export const header = requestSource((request, key) => request.header(key.toLowerCase()));
