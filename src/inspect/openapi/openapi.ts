import { type App, contextOf, type Route } from "../../core/index.js";
import { codecsOf } from "../../http/codecs.js";
import { chainOf } from "../chain.js";
import { inputsOf, readsBody } from "../inputs.js";
import { RouteMap } from "../route-map.js";
import { Components } from "./components.js";
import type { OpenAPIDocument, OpenAPIInfo, Operation } from "./document.js";
import { withInfo } from "./info.js";
import { type Slot, templatesOf, verbsFor } from "./paths.js";
import { bodyOf, parametersOf } from "./request.js";
import { responsesOf } from "./responses.js";
import { securityOf } from "./security.js";

/**
 * Describes an app's HTTP routes as an OpenAPI 3.1 document, from what their steps read and declare.
 *
 * @example
 * writeFileSync("openapi.json", JSON.stringify(openapi(app, { title: "Notes", version: "1.0.0" })));
 */
export function openapi(app: App, info: OpenAPIInfo): OpenAPIDocument {
  const map = new RouteMap(app);
  const components = new Components();
  const paths: OpenAPIDocument["paths"] = {};
  const slotNames = new Map<string, string[]>();
  const ids = new Set(map.ranked.flatMap(({ route }) => route.alias ?? []));

  for (const { route, pattern } of map.ranked) {
    const verbs = verbsFor(pattern);
    const templates = verbs.length > 0 ? templatesOf(route, pattern) : [];
    for (const { shape, slots } of templates) {
      const names = slotNames.get(shape) ?? slots.map(({ name }) => name);
      slotNames.set(shape, names);
      const renamed = slots.map((slot, index) => ({ ...slot, name: names[index] as string }));
      const path = names.reduce((text, name) => text.replace("{}", () => `{${name}}`), shape);
      const item = paths[path] ?? {};
      paths[path] = item;
      for (const verb of verbs) {
        const earlier = item[verb.toLowerCase()];
        if (earlier) {
          // OpenAPI has one operation for a verb and a path, so the first stands for those after it.
          const note = `Also answered by \`${route.name}\`${route.help ? `: ${route.help}` : "."}`;
          earlier.description = [earlier.description, note].filter(Boolean).join("\n\n");
          continue;
        }
        const alone = verbs.length === 1 && templates.length === 1;
        const operationId =
          (alone && route.alias) || unique(idOf(verb, route.alias ?? "", path, names, templates.length > 1), ids);
        item[verb.toLowerCase()] = { operationId, ...operationOf(route, verb, renamed, map, components) };
      }
    }
  }
  const document = withInfo({ openapi: "3.1.0", info, paths, components: components.toJSON() }, info);
  // As JSON it has no undefined members, and shares no object with the routes or with itself.
  return JSON.parse(JSON.stringify(document));
}

function operationOf(
  route: Route,
  verb: string,
  slots: readonly Slot[],
  map: RouteMap,
  components: Components,
): Omit<Operation, "operationId"> {
  const chain = chainOf(route, map);
  const inputs = inputsOf(chain, map, "client");
  const parameters = parametersOf(inputs, slots, components);
  // The first step that reads the body decodes it, with the codecs of its own app.
  const reader = chain.find(({ step }) => step.reads.some(({ source }) => readsBody(map.datasource(source, step))));
  const decoded = (reader ? codecsOf(contextOf(reader.step.scope)) : []).flatMap(({ type, decode }) =>
    decode ? type.replace(/\s*;.*/, "") : [],
  );
  const requestBody = ["GET", "HEAD", "OPTIONS", "TRACE"].includes(verb)
    ? undefined
    : bodyOf(inputs, decoded, components);
  const parsesBody = requestBody && inputs.some((input) => input.in === "body");
  const refusals = [
    ...(parsesBody || inputs.some(({ checked }) => checked) ? [400] : []),
    ...(requestBody ? [413] : []),
    ...(parsesBody ? [415] : []),
  ];
  const [summary, ...more] = route.help.split("\n");
  const conditions = route.plan.conditions.flatMap(({ description }) =>
    description ? `Only if: ${description}.` : [],
  );
  return {
    summary: summary || undefined,
    description: [more.join("\n").trim(), ...conditions].filter(Boolean).join("\n\n") || undefined,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody,
    responses: responsesOf(route, chain, refusals, { map, components }),
    security: securityOf(chain, map, components),
  };
}

/** `getNotesById` for `GET /notes/{id}`; or from the alias, where one route is several operations. */
function idOf(verb: string, alias: string, path: string, names: readonly string[], bySlots: boolean): string {
  const subject = alias
    ? [alias, ...(bySlots ? names.map((name) => `by ${name}`) : [])].join(" ")
    : decodeURIComponent(path).replaceAll("{", " by ");
  const words = subject.match(/[\p{L}\d]+/gu) ?? ["root"];
  return verb.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

function unique(id: string, taken: Set<string>): string {
  let free = id;
  for (let count = 2; taken.has(free); count++) free = `${id}${count}`;
  taken.add(free);
  return free;
}
