import { setTimeout as sleep } from "node:timers/promises";
import { type App, toError } from "../core/index.js";
import { assertSound } from "../inspect/check/check.js";
import { type AddressOptions, chooseAddress, describeAddress, listen } from "./address.js";
import { DRAIN_SECONDS, type DrainOptions, drain } from "./drain.js";
import { createListener, type Listener, type ListenerOptions } from "./listener.js";
import { closeOnSignal, signalsFor } from "./signals.js";
import { type HandlerOptions, Site } from "./site.js";
import { crash, shutDown, startUp } from "./start-stop.js";

export interface ServeOptions extends AddressOptions, ListenerOptions, HandlerOptions, DrainOptions {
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
  // As process 1 of a container, the app would not even be killed by a signal that it has no handler for yet.
  const ignoreSignals = closeOnSignal(signalsFor(options.signals), async () => {
    const late = sleep((options.drainSeconds ?? DRAIN_SECONDS) * 1000, undefined, { ref: false });
    const server = await Promise.race([starting, late]);
    if (!server) throw new Error("The app was still starting.");
    await server.close();
  });
  const starting = start(site, options, ignoreSignals);
  starting.catch(ignoreSignals);
  return starting;
}

async function start(site: Site, options: ServeOptions, onClosed: () => void): Promise<RunningServer> {
  const { app } = site;
  const tls = options.tls !== undefined;
  await startUp(app, options);
  let listener: Listener;
  try {
    listener = await createListener(site, options);
    await listen(listener.server, chooseAddress(options, app.context, tls));
  } catch (error) {
    await crash(app, toError(error));
    await shutDown(app).catch(() => {});
    throw error;
  }
  const { url, port, address } = describeAddress(listener.server, tls);
  site.address = address;
  listener.server.on("error", (err) => {
    app.context.log.error({ err }, `The server failed: ${err.message}`);
    void crash(app, err);
  });

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= drain(site, listener, options)
      .then(() => shutDown(app))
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
