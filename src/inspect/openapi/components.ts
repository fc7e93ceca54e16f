import type { JSONSchema } from "../../core/index.js";
import type { OpenAPIDocument } from "./document.js";

const SCHEMAS = "#/components/schemas/";
/** Keywords whose values are data, and keywords whose values are schemas under names that are no keywords. */
const DATA = new Set(["default", "const", "enum", "examples", "example"]);
const NAMED = new Set(["properties", "patternProperties", "dependentSchemas"]);

/** The schemas and security schemes that operations share, each under a name of its own. */
export class Components {
  private readonly schemas = new Map<string, JSONSchema>();
  private readonly schemes = new Map<string, Record<string, unknown>>();
  private readonly names = new Map<string, string>();

  /** A schema for use inside the document: its `$defs` are moved here, and its references follow them. */
  adopt(schema: JSONSchema): JSONSchema {
    return this.rewrite(schema, new Map()) as JSONSchema;
  }

  /** A reference to a schema that is kept here. */
  share(name: string, schema: JSONSchema): JSONSchema {
    const own = this.claim(this.schemas, name, schema);
    this.schemas.set(own, schema);
    return { $ref: SCHEMAS + own };
  }

  /** What a schema refers to, if it is only a reference. */
  resolve(schema: JSONSchema): JSONSchema {
    return this.schemas.get(String(schema.$ref).slice(SCHEMAS.length)) ?? schema;
  }

  /** The name under which a security scheme is kept. */
  scheme(name: string, scheme: Record<string, unknown>): string {
    const own = this.claim(this.schemes, name, scheme);
    this.schemes.set(own, scheme);
    return own;
  }

  toJSON(): OpenAPIDocument["components"] {
    return { schemas: Object.fromEntries(this.schemas), securitySchemes: Object.fromEntries(this.schemes) };
  }

  private rewrite(node: unknown, refs: ReadonlyMap<string, string>): unknown {
    if (Array.isArray(node)) return node.map((item) => this.rewrite(item, refs));
    if (typeof node !== "object" || node === null) return node;
    // A library's schema is a root of its own, also inside one of ours such as `list(...)`.
    if ("$schema" in node || "$defs" in node) return this.hoist(node as JSONSchema);
    const entries = Object.entries(node).map(([key, value]) => {
      if (key === "$ref" && typeof value === "string") return [key, refs.get(value) ?? value];
      if (!NAMED.has(key)) return [key, DATA.has(key) ? value : this.rewrite(value, refs)];
      return [key, Object.fromEntries(Object.entries(value).map(([name, each]) => [name, this.rewrite(each, refs)]))];
    });
    return Object.fromEntries(entries);
  }

  private hoist({ $schema, $defs = {}, $id, ...root }: JSONSchema): unknown {
    const defs = new Map(Object.entries($defs as JSONSchema).map(([name, def]) => [`#/$defs/${name}`, def]));
    if (refsIn([root, $defs]).includes("#")) defs.set("#", root);
    const refs = new Map<string, string>();
    const names = [...defs.keys()].map((ref) => {
      // Two definitions are the same only if all that they lead to is.
      const reached = new Set([ref]);
      for (const each of reached) for (const next of refsIn(defs.get(each))) reached.add(next);
      const wanted = ref === "#" ? String(root.title ?? "Schema") : ref.slice("#/$defs/".length);
      const name = this.claim(
        this.schemas,
        wanted.replace(/^__schema\d+$/, "Schema"),
        [...reached].map(defs.get, defs),
      );
      this.schemas.set(name, {});
      refs.set(ref, SCHEMAS + name);
      refs.set(`#/$defs/${wanted.replaceAll("~", "~0").replaceAll("/", "~1")}`, SCHEMAS + name);
      return [name, ref] as const;
    });
    for (const [name, ref] of names) this.schemas.set(name, this.rewrite(defs.get(ref), refs) as JSONSchema);
    return defs.has("#") ? { $ref: refs.get("#") } : this.rewrite(root, refs);
  }

  /** The name that this content already has, or else the first free one of `name`, `name2`, `name3`. */
  private claim(taken: ReadonlyMap<string, unknown>, wanted: string, content: unknown): string {
    const base = wanted.replace(/[^\w.-]/g, "_");
    const identity = JSON.stringify([base, content]);
    let name = this.names.get(identity);
    for (let count = 1; name === undefined; count++) {
      const candidate = count === 1 ? base : `${base}${count}`;
      if (!taken.has(candidate)) name = candidate;
    }
    this.names.set(identity, name);
    return name;
  }
}

function refsIn(schema: unknown): string[] {
  return Array.from(JSON.stringify(schema ?? {}).matchAll(/"\$ref":"(#[^"]*)"/g), ([, ref = ""]) => ref);
}
