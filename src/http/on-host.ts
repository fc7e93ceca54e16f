import { domainToASCII } from "node:url";
import type { Condition } from "../core/index.js";
import { findExchange } from "./exchange.js";

/**
 * A condition for `When`: the request's host, without its port, is one of these. A `*` stands for one label, and a
 * `**` for one or more.
 *
 * @example
 * registry.Group().When(onHost("*.example.com")).Route("GET /").Named("tenant-home");
 */
export function onHost(...hosts: string[]): Condition {
  const sources = hosts.map((host) => {
    if (/:\d+$/.test(host)) throw new TypeError(`onHost("${host}"): leave the port out.`);
    return host.split(".").map(labelSource).join("\\.");
  });
  const pattern = new RegExp(`^(?:${sources.join("|")})\\.?(?::\\d*)?$`);
  const condition: Condition = (cxt) => pattern.test(findExchange(cxt)?.request.host ?? "");
  return Object.assign(condition, { description: `host is ${hosts.join(" or ")}` });
}

function labelSource(label: string): string {
  if (label === "**") return "[^.:]+(?:\\.[^.:]+)*";
  if (label === "*") return "[^.:]+";
  // Browsers send an international name in its ASCII form.
  const ascii = /^[ -~]*$/.test(label) ? label.toLowerCase() : domainToASCII(label);
  return ascii.replace(/[^\w*-]/g, "\\$&").replaceAll("*", "[^.:]*");
}
