import type { SourceDescription } from "../src/core/index.js";
import { requestSource } from "./request-source.js";

const about: SourceDescription = {
  keys: ["url", "scheme", "host", "path", "rawquery", "query", "user", "fragment", "opaque"],
  ignoresCase: true,
  text: true,
  headers: (key) => (key.toLowerCase() === "user" ? ["*"] : []),
  secret: (key) => key.toLowerCase() === "user",
};

/** The parts of the request's address, by the names of Go's `url.URL` in any letter case. */
export const url = requestSource((request, key) => {
  switch (key.toLowerCase()) {
    case "url":
      return request.host ? `${request.scheme}://${request.host}${request.target}` : request.target;
    case "scheme":
      return request.scheme;
    case "host":
      return request.host;
    case "path":
      return `${decodeURIComponent(request.base)}/${request.segments.join("/")}`;
    case "rawquery":
      return request.rawQuery || undefined;
    case "query":
      return request.query.toObject();
    case "user":
      return request.rare?.user;
    case "fragment":
      return request.rare?.fragment;
    default:
      // That includes `opaque`: only an address such as `mailto:a@b` has one, and no request does.
      return undefined;
  }
}, about);
