import { STATUS_CODES } from "node:http";
import { FatalError, NotFoundError, ParameterError, type ParameterProblem, TimeoutError } from "../core/index.js";
import { MalformedPathError } from "../routing/path.js";

export interface HttpErrorOptions {
  /** A stable word for programs to act on. The client sees it, whatever the status. */
  code?: string;
  /** What went wrong underneath. It is logged, and never shown to the client. */
  cause?: unknown;
  /** Headers for the error's reply, such as `Retry-After`. */
  headers?: Readonly<Record<string, string | number>>;
  /** The values that were refused. */
  errors?: readonly ParameterProblem[];
  /**
   * Further members of the problem JSON, such as `{ balance: 30 }`. The client sees them, whatever the status. They can
   * set `type`, `title` and `instance`, but not `status`, `detail`, `code` or `errors`.
   */
  extensions?: Readonly<Record<string, unknown>>;
}

/**
 * Returned or thrown by a command, it fails the route with a status. The client sees the message of a 4xx only.
 *
 * @example
 * return new HttpError(409, "That name is taken.", { code: "name-taken" });
 */
export class HttpError extends FatalError {
  declare readonly status: number;
  declare readonly code: string | undefined;
  declare readonly headers: HttpErrorOptions["headers"];
  declare readonly errors: HttpErrorOptions["errors"];
  declare readonly extensions: HttpErrorOptions["extensions"];

  constructor(status: number, message?: string, options: HttpErrorOptions = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`An HttpError's status is from 400 to 599, not ${status}.`);
    }
    // A 4xx is an answer and no fault, and a stack trace would cost more than the rest of the request.
    const { stackTraceLimit } = Error;
    if (status < 500) Error.stackTraceLimit = 0;
    super(message ?? titleOf(status), options);
    Error.stackTraceLimit = stackTraceLimit;
    this.status = status;
    if (options.code) this.code = options.code;
    if (options.headers) this.headers = options.headers;
    if (options.errors) this.errors = options.errors;
    if (options.extensions) this.extensions = options.extensions;
  }
}
HttpError.prototype.name = "HttpError";

export function titleOf(status: number): string {
  return STATUS_CODES[status] ?? "Error";
}

/** The client left. Nobody gets the reply, so the status is only for logs; 499 is nginx's for this. */
export function clientGone(): HttpError {
  return new HttpError(499, "The client closed the connection.", { code: "client-gone" });
}

/** The failures of the core that have a status of their own, as `HttpError`s. Any other error stays as it is. */
export function withStatus(error: Error): Error {
  if (error instanceof ParameterError && error.byCaller) {
    return new HttpError(400, error.message, { code: "invalid-parameters", errors: error.errors });
  }
  if (error instanceof NotFoundError) return new HttpError(404);
  if (error instanceof MalformedPathError) return new HttpError(400, error.message, { code: "malformed-path" });
  if (error instanceof TimeoutError) return new HttpError(503, error.message, { code: "timeout", cause: error });
  // What `cxt.signal` aborted is wrapped by Node's own functions.
  if (error.name === "AbortError" && error.cause instanceof FatalError) return withStatus(error.cause);
  return error;
}

export function statusOf(error: Error): number {
  return error instanceof HttpError ? error.status : 500;
}
