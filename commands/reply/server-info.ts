import { isSecretHeader } from "../../datasources/header.js";
import { command, namesCredential } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { fillReply } from "./target.js";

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
    const query = [...request.query].map(
      ([name, value]) => `  ${name} = ${namesCredential(name) ? "(hidden)" : value}`,
    );
    const headers = Object.keys(request.headers)
      .filter((name) => !name.startsWith(":"))
      .map((name) => `  ${name}: ${isSecretHeader(name) ? "(hidden)" : request.header(name)}`);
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
