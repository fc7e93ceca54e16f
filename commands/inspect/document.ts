import { isRecord } from "../../datasources/site/is-record.js";
import { type App, guard, list, optional, text, trusted } from "../../src/core/index.js";
import type { OpenAPIDocument, OpenAPIInfo } from "../../src/inspect/openapi/document.js";
import { openapi } from "../../src/inspect/openapi/openapi.js";
import { anApp } from "./app-param.js";

type Item<K extends "servers" | "tags"> = NonNullable<OpenAPIInfo[K]>[number];

const withText = <T>(key: string) =>
  guard<T>(`an object with a ${key}`, (value) => isRecord(value) && typeof value[key] === "string", { type: "object" });

/** The parameters of the commands that describe an app. Beside `app`, they are what `openapi()` takes. */
export const documentParams = {
  app: anApp,
  title: text,
  version: text,
  description: optional(text),
  termsOfService: optional(text),
  contact: optional(guard<{ name?: string; url?: string; email?: string }>("an object", isRecord, { type: "object" })),
  license: optional(withText<NonNullable<OpenAPIInfo["license"]>>("name")),
  servers: optional(trusted(list(withText<Item<"servers">>("url")))),
  tags: optional(trusted(list(withText<Item<"tags">>("name")))),
};

/** An app has one set of tags or a few, unless a source makes them. */
const MOST_REMEMBERED = 10;
const described = new WeakMap<App, { version: number; byTags: Map<string, OpenAPIDocument> }>();

/** The app's document, made again only when its routes change. `base` is the path that the app is served under. */
export function documentOf(app: App, { servers, tags, ...info }: OpenAPIInfo, base: string): OpenAPIDocument {
  const { version } = app.registry;
  let known = described.get(app);
  if (known?.version !== version || known.byTags.size > MOST_REMEMBERED) {
    known = { version, byTags: new Map() };
    described.set(app, known);
  }
  const key = JSON.stringify(tags ?? null);
  const document = known.byTags.get(key) ?? openapi(app, { ...info, tags });
  known.byTags.set(key, document);
  const roots = servers ?? (base ? [{ url: base }] : undefined);
  return { ...document, info, ...(roots && { servers: roots }) };
}
