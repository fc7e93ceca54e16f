import { command } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { fillReply } from "./target.js";

/** Headers are shown by name, because any other may hold a credential: `X-Api-Key`, or a token in `Referer`. */
const HARMLESS =
  /^(accept(-.*)?|host|user-agent|connection|content-(type|length|encoding)|cache-control|origin|range|te|dnt|priority|pragma|upgrade-insecure-requests|sec-(ch|fetch)-.*|x-forwarded-(for|host|proto|port)|x-request-id)$/;
const SECRET = /pass|secret|token|key|auth|sig|session|cookie|credential|code|jwt/i;

/**
 * @example
 * registry.Route("GET /debug/request").Does(ServerInfo);
 */
export const ServerInfo = command({
  name: "ServerInfo",
  help: "Sets the reply to a description of the request, with credentials and cookies hidden, and returns that text.",
  params: {},
  effects: () => ({ reply: { contentType: "text/plain" } }),
  run(cxt) {
    const { request, reply } = exchange(cxt);
    const query = [...request.query].map(([name, value]) => `  ${name} = ${SECRET.test(name) ? "(hidden)" : value}`);
    const headers = Object.keys(request.headers)
      .filter((name) => !name.startsWith(":"))
      .map((name) => `  ${name}: ${HARMLESS.test(name) ? request.header(name) : "(hidden)"}`);
    const lines = [
      `${request.method} ${request.base}${request.path} HTTP/${request.httpVersion}`,
      `Route: ${cxt.get("route.Name")}`,
      `Client: ${request.ip}`,
      `Site: ${request.scheme}://${request.host ?? ""}`,
      ...(query.length > 0 ? ["Query:", ...query] : []),
      "Headers:",
      ...headers,
    ];
    const description = `${lines.join("\n")}\n`;
    fillReply(reply, description, "text/plain; charset=utf-8", { headers: { "x-content-type-options": "nosniff" } });
    return description;
  },
});
