import type { AnySchema } from "../schemas/schema.js";

/** What a step does beyond returning its result, for `check` and `openapi`. */
export interface Effects {
  /** The reply that it sets. `content` names the parameter whose value becomes the body. */
  reply?: {
    status?: number;
    contentType?: string;
    content?: string;
    /** The parameter that holds the status, for when a route does not fix it. `responseCode` by default. */
    statusParam?: string;
    /** Every media type that it can send, where the client chooses. */
    types?: readonly string[];
    /** The key of the object that it wraps the content in. */
    envelope?: string;
  };
  /** It always ends the route, so no later step runs. */
  ends?: boolean;
  /** It does nothing but make its result, so a route that never uses the result has a mistake. */
  onlyResult?: boolean;
  /** It puts the signed-in user into the context, or needs an earlier step to have done so. */
  user?: "gives" | "needs";
  /** It holds a lock until the request ends, so it should not start before the request's body has arrived. */
  locks?: boolean;
  /** Statuses that it can fail with. */
  fails?: readonly number[];
  /** Routes that it can reroute to. */
  reroutes?: readonly string[];
  /** A route that it starts as a job, by its exact name. The job's context has only these of the step's parameters. */
  starts?: { route: string; values: readonly string[] };
  /** Sources that it reads with no `From`, such as `"header:authorization"`, `"session:"` or `"datasource:db"`. */
  reads?: readonly string[];
  /** Values that its result holds as they came. Each is the step's parameter of that name, else the context key. */
  carries?: readonly string[];
  /** What a parameter should hold, where the command checks it by itself: a schema, or one for each of its fields. */
  expects?: Readonly<Record<string, AnySchema | Readonly<Record<string, AnySchema>> | undefined>>;
  /** Why these constants cannot work together, if so. `check` reports it as an error. */
  mistake?: string;
  /** What is probably wrong with these constants, if anything. `check` reports it as a warning. */
  warning?: string;
  /** It also runs for a CORS preflight of its route, where no other step of the route does. */
  preflight?: boolean;
  /** It changes which route is chosen, so it works only in the outermost app's `@before`. */
  beforeRouting?: boolean;
  /**
   * The OpenAPI security scheme that it enforces. `param` names the parameter that carries the credential: each header,
   * query or cookie source that the route binds it to is then an `apiKey` scheme in place of `scheme`. With `fallback`,
   * it is needed only where no earlier step's scheme was met.
   */
  security?: { name: string; scheme: Record<string, unknown>; optional?: boolean; param?: string; fallback?: boolean };
}
