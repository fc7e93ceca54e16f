import type { App, Context, StepEvent } from "../core/index.js";
import { assertSound } from "../inspect/check/check.js";
import { FetchExchange } from "../server/fetch-exchange.js";
import { respond } from "../server/respond.js";
import { type HandlerOptions, Site } from "../server/site.js";
import { CookieJar } from "./cookie-jar.js";
import { type TestRequest, toRequest } from "./request.js";

/** What a test puts in the place of the app's own. The app itself is not changed. */
export interface StandIns {
  /** Datasources by name. They also win over those of `Provides` and of mounted apps. */
  datasources?: Readonly<Record<string, object>>;
  /** Context values by key. */
  values?: Readonly<Record<string, unknown>>;
}

export interface TestClientOptions extends HandlerOptions, StandIns {
  /** Headers for every request. */
  headers?: Readonly<Record<string, string>>;
  /** `http://localhost` by default. */
  origin?: string;
  /** The client's address, `127.0.0.1` by default. */
  ip?: string;
}

/** A whole reply, and how the app came to it. */
export interface TestReply {
  status: number;
  headers: Headers;
  bytes: Buffer;
  text: string;
  // biome-ignore lint/suspicious/noExplicitAny: a test reads whatever it expects
  json<T = any>(): T;
  /** The name of the route that the request matched. */
  route: string | undefined;
  /** Every step that ran, in order, with its parameters and its result or error. */
  steps: StepEvent[];
  /** The results of the steps that name theirs. */
  results: Record<string, unknown>;
  /** Why the request failed, if it did. */
  error: Error | undefined;
  /** The request's context as it was left. */
  context: Context;
}

type Send = (path: string, request?: TestRequest) => Promise<TestReply>;

export interface TestClient extends Record<"get" | "head" | "post" | "put" | "patch" | "delete", Send> {
  /** Sends a request with any verb, and resolves when all is over, clean-up hooks and `Background` jobs too. */
  request(method: string, path: string, request?: TestRequest): Promise<TestReply>;
  /** Resolves as soon as the headers are there: for a reply that never ends, or a library that takes a `fetch`. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  readonly cookies: CookieJar;
}

const MOST_REDIRECTS = 20;

/**
 * A client that sends requests to an app with no socket, and keeps its cookies. It checks the routes, but does not
 * run `@startup` or `@shutdown`; `startUp` and `shutDown` do.
 *
 * @example
 * const client = testClient(app, { datasources: { db: fakeDb } });
 * const reply = await client.post("/notes", { json: { title: "Milk" } });
 */
export function testClient(app: App, options: TestClientOptions = {}): TestClient {
  const tested = { ...app, context: withStandIns(app.context.child(), options) };
  assertSound(options.datasources || options.values ? tested : app, options);
  const site = new Site(app, options);
  const origin = new URL(options.origin ?? "http://localhost");
  const cookies = new CookieJar(origin);
  // Resolved as a reference, a path that starts with "//" would name another host.
  const urlOf = (path: string): URL => new URL(path.startsWith("/") ? origin.origin + path : path, origin);

  async function start(sent: Request) {
    const url = new URL(sent.url);
    for (const [name, value] of Object.entries(options.headers ?? {})) {
      if (!sent.headers.has(name)) sent.headers.set(name, value);
    }
    const cookie = [sent.headers.get("cookie"), cookies.header(url)].filter(Boolean).join("; ");
    if (cookie) sent.headers.set("cookie", cookie);
    let answer: (response: Response) => void = () => {};
    const answered = new Promise<Response>((resolve) => {
      answer = resolve;
    });
    const exchange = new FetchExchange(site, sent, options.ip ?? "127.0.0.1", answer);
    const steps: StepEvent[] = [];
    withStandIns(exchange.cxt, options).observe((event) => steps.push(event));
    const over = respond(site, exchange);
    const response = await answered;
    for (const line of response.headers.getSetCookie()) cookies.store(line, url);
    return { response, exchange, steps, over };
  }

  async function send(method: string, url: URL, request: TestRequest, redirects = 0): Promise<TestReply> {
    const { response, exchange, steps, over } = await start(await toRequest(method, url, request));
    const bytes = Buffer.from(await response.arrayBuffer());
    await over;
    await app.router.jobs.idle();
    const { status, headers } = response;
    const location = request.follow && [301, 302, 303, 307, 308].includes(status) && headers.get("location");
    const next = location ? new URL(location, url) : undefined;
    if (next?.host === url.host) {
      if (redirects === MOST_REDIRECTS) throw new Error(`More than ${MOST_REDIRECTS} redirects, the last to ${next}.`);
      const toGet = status === 303 ? method !== "HEAD" : status < 303 && method === "POST";
      const again = toGet ? { ...request, json: undefined, form: undefined, body: undefined } : request;
      return send(toGet ? "GET" : method, next, again, redirects + 1);
    }
    const text = bytes.toString();
    const named = steps.filter(({ step, error }) => step.result !== undefined && !error);
    return {
      status,
      headers,
      bytes,
      text,
      json: () => JSON.parse(text),
      route: exchange.route?.name,
      steps,
      results: Object.fromEntries(named.map(({ step, result }) => [step.result, result])),
      error: exchange.ended?.error,
      context: exchange.cxt,
    };
  }

  const request: TestClient["request"] = async (method, path, sent = {}) =>
    send(method.toUpperCase(), urlOf(path), sent);
  return {
    request,
    get: request.bind(undefined, "GET"),
    head: request.bind(undefined, "HEAD"),
    post: request.bind(undefined, "POST"),
    put: request.bind(undefined, "PUT"),
    patch: request.bind(undefined, "PATCH"),
    delete: request.bind(undefined, "DELETE"),
    fetch: async (input, init) =>
      (await start(new Request(typeof input === "string" ? urlOf(input) : input, init))).response,
    cookies,
  };
}

export function withStandIns(cxt: Context, { datasources = {}, values = {} }: StandIns): Context {
  for (const [name, source] of Object.entries(datasources)) cxt.force(name, source);
  for (const [key, value] of Object.entries(values)) cxt.put(key, value);
  return cxt;
}
