import { setTimeout as sleep } from "node:timers/promises";
import type { TlsOptions } from "node:tls";
import { type App, toError } from "../core/index.js";
import { assertSound } from "../inspect/check/check.js";
import { type AddressOptions, chooseAddress, describeAddress, listen, type Scheme } from "./address.js";
import { type DrainOptions, drain } from "./drain.js";
import { createHttpListener, type Listener } from "./listener.js";
import { closeOnSignal, signalsFor } from "./signals.js";
import { type HandlerOptions, Site } from "./site.js";
import { crash, DRAIN_SECONDS, shutDown, startUp } from "./start-stop.js";
import { type TimeoutOptions, timeoutsOf } from "./timeouts.js";

export interface ServeOptions extends AddressOptions, TimeoutOptions, HandlerOptions, DrainOptions {
  /** `"http"` by default. The others are for a web server such as nginx, and listen on loopback unless `host` is given. */
  protocol?: "http" | "fastcgi" | "scgi";
  /** Node's TLS options, such as `key` and `cert`. The server then speaks HTTP/2 and HTTP/1.1. */
  tls?: TlsOptions;
  /** The signals that shut the server down and end the process. `true`, the default, means SIGINT and SIGTERM. */
  signals?: boolean | readonly NodeJS.Signals[];
}

export interface RunningServer {
  /** Such as `http://localhost:8080`, with no slash at the end. */
  readonly url: string;
  readonly port: number;
  /** Drains, runs `@shutdown` and closes the datasources. */
  close(): Promise<void>;
}

/**
 * Checks the routes, runs `@startup`, and listens.
 *
 * @example
 * const { url } = await serve(app, { port: 8080 });
 */
export async function serve(app: App, options: ServeOptions = {}): Promise<RunningServer> {
  assertSound(app, options);
  const site = new Site(app, options);
  const scheme = schemeOf(options);
  // As process 1 of a container, the app would not even be killed by a signal that it has no handler for yet.
  const ignoreSignals = closeOnSignal(signalsFor(options.signals), async () => {
    const late = sleep((options.drainSeconds ?? DRAIN_SECONDS) * 1000, undefined, { ref: false });
    const server = await Promise.race([starting, late]);
    if (!server) throw new Error("The app was still starting.");
    await server.close();
  });
  const starting = start(site, scheme, options, ignoreSignals);
  starting.catch(ignoreSignals);
  return starting;
}

function schemeOf({ protocol = "http", tls }: ServeOptions): Scheme {
  if (protocol === "http") return tls ? "https" : "http";
  if (protocol !== "fastcgi" && protocol !== "scgi") {
    throw new TypeError(`The option "protocol" is "${protocol}". Write "http", "fastcgi" or "scgi".`);
  }
  if (tls)
    throw new TypeError(`The option "tls" does not go with "${protocol}". Give the certificate to the web server.`);
  return protocol;
}

async function createListener(site: Site, scheme: Scheme, options: ServeOptions): Promise<Listener> {
  const timeouts = timeoutsOf(options);
  if (scheme === "http" || scheme === "https") return createHttpListener(site, options.tls, timeouts);
  return (await import("./gateway/listener.js")).createGatewayListener(site, scheme, timeouts);
}

async function start(site: Site, scheme: Scheme, options: ServeOptions, onClosed: () => void): Promise<RunningServer> {
  const { app } = site;
  await startUp(app, options);
  let listener: Listener;
  try {
    listener = await createListener(site, scheme, options);
    await listen(listener.server, chooseAddress(options, app.context, scheme));
  } catch (error) {
    await crash(app, toError(error));
    await shutDown(app).catch(() => {});
    throw error;
  }
  const { url, port, address } = describeAddress(listener.server, scheme);
  site.address = address;
  listener.server.on("error", (err) => {
    app.context.log.error({ err }, `The server failed: ${err.message}`);
    void crash(app, err);
  });

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= drain(site, listener, options)
      .then((drainSeconds) => shutDown(app, { drainSeconds }))
      .finally(onClosed));
  // A cluster retires a worker by closing its servers, and tells it nothing else until they have no connections.
  const { server } = listener;
  const stopListening = server.close.bind(server);
  server.close = (callback) => {
    queueMicrotask(() => {
      if (closing) return;
      close().catch(() => {
        process.exitCode = 1;
      });
    });
    return stopListening(callback);
  };
  return { url, port, close };
}
