import { type App, toError } from "../core/index.js";
import { assertSound } from "../inspect/check/check.js";
import { type AddressOptions, chooseAddress, describeAddress, listen } from "./address.js";
import { type DrainOptions, drain } from "./drain.js";
import { keepTickFast } from "./keep-tick.js";
import { createListener, type Listener, type ListenerOptions } from "./listener.js";
import { closeOnSignal } from "./signals.js";
import { type HandlerOptions, Site } from "./site.js";
import { crash, shutDown, startUp } from "./start-stop.js";

export interface ServeOptions extends AddressOptions, ListenerOptions, HandlerOptions, DrainOptions {
  /** Whether SIGINT and SIGTERM shut the server down and end the process. True by default. */
  signals?: boolean;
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
  assertSound(app);
  const site = new Site(app, options);
  const tls = options.tls !== undefined;
  keepTickFast();
  await startUp(app);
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
      .finally(ignoreSignals));
  const ignoreSignals = options.signals === false ? undefined : closeOnSignal(close);
  return { url, port, close };
}
