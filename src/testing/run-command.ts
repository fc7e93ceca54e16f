import { asOutcome, type Context, failureIn } from "../core/index.js";
import { splitVerb } from "../routing/pattern.js";
import { cookoo } from "../server/app.js";
import { type StandIns, type TestReply, testClient, withStandIns } from "./client.js";
import type { TestRequest } from "./request.js";

export interface RunOptions extends StandIns, Omit<TestRequest, "follow"> {
  /** Runs the command inside this HTTP request, such as `"POST /notes?draft=1"`, and gives the `reply`. */
  request?: string;
}

export interface CommandRun<R> {
  /** What the command returned, or the `Stop`, `Reroute` or `RecoverableError` that it threw. */
  result: R;
  context: Context;
  /** The reply, if the command ran inside a `request`. */
  reply: TestReply | undefined;
}

/**
 * Runs one command as a route would: its parameters are converted and checked, and its commit and clean-up hooks
 * run. It rejects when the command fails.
 *
 * @example
 * const { result } = await runCommand(Greet, { name: "Ada", formal: true });
 */
export async function runCommand<P, R>(
  command: (cxt: Context, params: P) => R,
  params: NoInfer<P>,
  options: RunOptions = {},
): Promise<CommandRun<Awaited<R>>> {
  const app = cookoo();
  let outcome: unknown;
  let failure: Error | undefined;
  async function step(cxt: Context): Promise<void> {
    try {
      outcome = await command(cxt, params);
    } catch (thrown) {
      outcome = asOutcome(thrown);
    }
    failure = failureIn(outcome, true);
    if (!failure) return;
    // The test is given the failure, so the log need not show it too.
    cxt.log = Object.assign(Object.create(cxt.log), { error() {} });
    throw failure;
  }

  if (options.request === undefined) {
    const context = withStandIns(app.context.child(), options);
    app.registry.Route("test").Does(step);
    await app.router.handleRequest("test", context);
    return { result: outcome as Awaited<R>, context, reply: undefined };
  }
  app.registry.Route("**").Does(step);
  const [method = "GET", path] = splitVerb(options.request);
  const reply = await testClient(app, options).request(method, path, options);
  if (reply.error) throw failure ?? reply.error;
  return { result: outcome as Awaited<R>, context: reply.context, reply };
}
