import type { IncomingMessage, ServerResponse } from "node:http";
import { parse as parseQuery } from "node:querystring";
import type { HttpRequest } from "../../src/http/request.js";
import { RESPONSE_METHODS } from "./express-response.js";

/** The middleware that runs now. */
interface Call {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly request: HttpRequest;
  readonly fail: (error: Error) => void;
  failed?: boolean;
}

type Members = Record<string, (call: Call) => unknown>;

/** By Node's request, and by its response. */
const calls = new WeakMap<object, Call>();
/** For each of Node's prototypes, one that adds the members. */
const extended = new WeakMap<object, object>();
const ours = new WeakSet<object>();

const headerOf =
  ({ req }: Call) =>
  (name: string): unknown =>
    req.headers[name.toLowerCase().replace(/^referrer$/, "referer")];

const REQUEST: Members = {
  res: ({ res }) => res,
  baseUrl: () => "",
  path: ({ req }) => req.url?.split("?")[0],
  query: ({ req, request }) => assign(req, "query", parseQuery(request.rawQuery)),
  ip: ({ request }) => request.ip,
  protocol: ({ request }) => request.scheme,
  secure: ({ request }) => request.scheme === "https",
  hostname: ({ request }) => hostnameOf(request),
  get: headerOf,
  header: headerOf,
  // Middleware asks the app for settings such as "trust proxy". Ours has gone into `ip` and `secure` already.
  app: () => ({ get: () => undefined }),
};

const RESPONSE: Members = {
  locals: ({ res }) => assign(res, "locals", Object.create(null)),
  ...Object.fromEntries(Object.entries(RESPONSE_METHODS).map(([name, method]) => [name, guarded(method)])),
};

/**
 * Gives Node's request and response the members of Express's that common middleware uses. They go on a prototype, so
 * that an Express app, which sets its own, has the last word.
 */
export function addExpressMembers(middleware: object, call: Call): void {
  const { req, res } = call;
  calls.set(req, call).set(res, call);
  (req as { originalUrl?: string }).originalUrl ??= req.url;
  // Express 4 parses the query before it sets its prototypes, and only if there is no `req.query`.
  const isExpressApp = "handle" in middleware && "set" in middleware;
  for (const [target, members] of [
    [req, REQUEST],
    [res, RESPONSE],
  ] as const) {
    const prototype = Object.getPrototypeOf(target);
    if (ours.has(prototype) && isExpressApp) Object.setPrototypeOf(target, Object.getPrototypeOf(prototype));
    else if (!ours.has(prototype) && !isExpressApp) Object.setPrototypeOf(target, extend(prototype, members));
  }
}

function extend(base: object, members: Members): object {
  let prototype = extended.get(base);
  if (prototype) return prototype;
  prototype = Object.create(base) as object;
  for (const [name, make] of Object.entries(members)) {
    if (name in base) continue;
    Object.defineProperty(prototype, name, {
      get() {
        const call = calls.get(this);
        return call && make(call);
      },
      set(value) {
        assign(this, name, value);
      },
    });
  }
  extended.set(base, prototype);
  ours.add(prototype);
  return prototype;
}

function assign(target: object, name: string, value: unknown): unknown {
  Object.defineProperty(target, name, { value, writable: true, configurable: true, enumerable: true });
  return value;
}

/** A malformed `Host` must not throw inside a middleware's callback. */
function hostnameOf(request: HttpRequest): string | undefined {
  try {
    return request.host?.replace(/:\d*$/, "");
  } catch {
    return undefined;
  }
}

/** Middleware often answers from a callback, where a throw would end the process. It fails the step instead. */
function guarded(method: (res: ServerResponse, ...args: never[]) => unknown): Members[string] {
  return (call) =>
    (...args: never[]): unknown => {
      // A chain such as `res.cookie(…).send(…)` must not go on to answer once a link of it has failed.
      if (call.failed) return call.res;
      try {
        return method(call.res, ...args);
      } catch (error) {
        call.failed = true;
        call.fail(error as Error);
        return call.res;
      }
    };
}
