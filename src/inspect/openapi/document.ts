import type { JSONSchema } from "../../core/index.js";

/** OpenAPI's Tag Object. */
type Tag = { name: string; description?: string };

/** OpenAPI's Info Object, with the document's servers and tags. */
export interface OpenAPIInfo {
  title: string;
  version: string;
  description?: string;
  license?: { name: string; identifier?: string; url?: string };
  /** The base URLs that the paths are under. */
  servers?: readonly { url: string; description?: string }[];
  /** Groups of operations. `paths` are path prefixes, and an operation gets the tag whose prefix is the longest. */
  tags?: readonly (Tag & { paths?: readonly string[] })[];
  /** Any other field of the Info Object, such as `contact`. */
  [field: string]: unknown;
}

export type Content = Record<string, { schema: JSONSchema }>;

export type Parameter = {
  name: string;
  in: string;
  description?: string;
  required: boolean;
  schema: JSONSchema;
  style?: string;
  explode?: boolean;
};

export type Response = { description: string; headers?: Record<string, { schema: JSONSchema }>; content?: Content };

export type Operation = {
  operationId: string;
  tags?: string[];
  summary?: string;
  description?: string;
  parameters?: Parameter[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, Response>;
  security?: Record<string, string[]>[];
};

/** An OpenAPI 3.1 document. It is plain JSON, so it can be changed before it is sent. */
export type OpenAPIDocument = {
  openapi: string;
  info: OpenAPIInfo;
  servers?: OpenAPIInfo["servers"];
  tags?: Tag[];
  /** The operations by path, and then by verb in lower case. */
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, JSONSchema>; securitySchemes: Record<string, Record<string, unknown>> };
};
