import type { JSONSchema } from "../../core/index.js";

/** OpenAPI's Info Object, and the servers that the paths are under. */
export interface OpenAPIInfo {
  title: string;
  version: string;
  description?: string;
  servers?: readonly { url: string; description?: string }[];
  /** Any other field of the Info Object, such as `license`. */
  [field: string]: unknown;
}

export type Content = Record<string, { schema: JSONSchema }>;

export type Parameter = { name: string; in: string; description?: string; required: boolean; schema: JSONSchema };

export type Response = { description: string; headers?: Record<string, { schema: JSONSchema }>; content?: Content };

export type Operation = {
  operationId: string;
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
  /** The operations by path, and then by verb in lower case. */
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, JSONSchema>; securitySchemes: Record<string, Record<string, unknown>> };
};
