import { Writable } from "node:stream";
import { isClosedPipe } from "../../commands/terminal/closed-pipe.js";
import { arg } from "../../datasources/arg.js";
import { flag } from "../../datasources/flag.js";
import {
  type App,
  type Context,
  FatalError,
  Lifetime,
  type LogLevel,
  ParameterError,
  type Route,
  select,
  toError,
} from "../core/index.js";
import type { Writer } from "../http/reply.js";
import { stringifyJSON } from "../http/stringify.js";
import { runStartup, shutDown } from "../server/start-stop.js";
import type { Parsed } from "./parse.js";

const SIGNALS = { SIGINT: 130, SIGTERM: 143 } as const;
/** What a shell reports for a program that SIGPIPE ended. */
const CLOSED_PIPE = 141;

/** One run of a subcommand. */
class Invocation extends Lifetime {
  /** The exit code of the signal that came, if one did. */
  private interrupted: number | undefined;
  private readonly onSignal = (signal: keyof typeof SIGNALS): void => {
    this.interrupted = SIGNALS[signal];
    this.unwatch();
    this.abort(new FatalError(`Stopped by ${signal}.`));
  };

  /** Set once the reader of the output has gone. */
  private closedPipe: Error | undefined;
  private readonly onOutputClosed = (): void => {
    // A step may end the stream itself.
    if (this.closedPipe || this.stream?.writableFinished) return;
    this.closedPipe = new FatalError("The reader of the output has gone.");
    this.abort(this.closedPipe);
  };
  private readonly stream: Writable | undefined;

  constructor(output: Writer) {
    super();
    this.stream = output instanceof Writable ? output.on("close", this.onOutputClosed) : undefined;
    if (this.stream?.destroyed) this.onOutputClosed();
  }

  /** A route that never looks at `cxt.signal` could not be stopped if its signals were caught. */
  protected override watch(): void {
    if (!this.ended) for (const signal of Object.keys(SIGNALS)) process.on(signal, this.onSignal);
  }

  unwatch(): void {
    for (const signal of Object.keys(SIGNALS)) process.off(signal, this.onSignal);
    this.stream?.off("close", this.onOutputClosed);
  }

  /** The exit code, if a signal came or the route failed only because nobody reads its output. */
  interruption(error: Error | undefined): number | undefined {
    return this.interrupted ?? (error && this.isFromClosedPipe(error) ? CLOSED_PIPE : undefined);
  }

  private isFromClosedPipe(error: Error): boolean {
    const { closedPipe } = this;
    return !!closedPipe && (error === closedPipe || error.cause === closedPipe || isClosedPipe(error));
  }

  override giveAnswer(value: unknown, _status: number | undefined, cxt: Context): void {
    if (value === undefined) return;
    const text = typeof value === "string" ? value : stringifyJSON(value, 2);
    const print = (): unknown => cxt.get<Writer>("terminal.Output")?.write(text.endsWith("\n") ? text : `${text}\n`);
    // As over HTTP, an answer leaves only once its work has been committed.
    cxt.onCommit(() => cxt.onCommit((error) => error ?? print()));
  }

  /** The runner prints a failure that was meant in one line. Any other is a fault, and is logged with its stack. */
  override levelOf(error: Error): LogLevel {
    return isMeant(error) || this.interruption(error) ? "debug" : "error";
  }
}

function isMeant(error: Error): boolean {
  return error instanceof ParameterError ? error.byCaller : error instanceof FatalError;
}

/** How a subcommand ended. A `logged` error needs no further message. */
export interface Ending {
  error?: Error;
  logged?: boolean;
  interrupted?: number;
}

/** Runs `@startup`, the route and `@shutdown`, with the command line in the `flag` and `arg` sources. */
export async function invoke(app: App, name: string, parsed: Parsed, output: Writer): Promise<Ending> {
  const give = (cxt: Context, { flags, args, lists }: Parsed): void => {
    cxt.addDatasource("flag", flag(flags, lists));
    cxt.addDatasource("arg", arg(args));
  };
  // The hooks run in the app's own context, but requests that the app serves meanwhile must not see the flags.
  async function hook(run: (app: App) => Promise<void>): Promise<Ending> {
    const earlier = app.context.get("terminal.Output");
    give(app.context, parsed);
    app.context.put("terminal.Output", output);
    try {
      await run(app);
      return {};
    } catch (thrown) {
      return { error: toError(thrown), logged: !(thrown instanceof ParameterError && thrown.byCaller) };
    } finally {
      give(app.context, { flags: new Map(), args: [] });
      app.context.put("terminal.Output", earlier);
    }
  }

  const started = await hook(runStartup);
  if (started.error) return started;
  const cxt = app.context.child();
  give(cxt, parsed);
  cxt.put("terminal.Output", output);
  const ending = await runOnce(app, name, cxt, output);
  // Background jobs are part of the work that was asked for, so only a signal cuts them short.
  const drainSeconds = ending.interrupted && ending.interrupted !== CLOSED_PIPE ? 0 : Number.POSITIVE_INFINITY;
  const stopped = await hook(() => shutDown(app, { drainSeconds }));
  return ending.error || ending.interrupted ? ending : stopped;
}

async function runOnce({ router, registry }: App, name: string, cxt: Context, output: Writer): Promise<Ending> {
  let route: Route | undefined;
  try {
    route = select(registry.named(name), cxt);
  } catch (thrown) {
    return { error: toError(thrown) };
  }
  if (!route) return { error: new FatalError("its When condition does not hold.") };
  const lifetime = new Invocation(output);
  const error = await router.runAlone(route, name, cxt, lifetime);
  lifetime.unwatch();
  return { error, logged: error && !isMeant(error), interrupted: lifetime.interruption(error) };
}
