import { Stream } from "node:stream";
import {
  anything,
  type Context,
  command,
  createJob,
  FatalError,
  int,
  optional,
  type Route,
  text,
  trusted,
} from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { Turns } from "./turns.js";

const params = {
  route: trusted(text),
  maxRunning: optional(trusted(int), 10),
  maxWaiting: optional(trusted(int), 1000),
};

const turnsOf = new WeakMap<Route, Turns>();

/**
 * @example
 * registry.Route("POST /users").Does(Background).With({ route: "@welcome" }).Takes("post:email");
 */
export const Background = command({
  name: "Background",
  help:
    "Runs `route` after the reply has left and the transaction has committed, in a context that holds this step's " +
    "further parameters. It does not run if the request fails, and its own failure is only logged. At most " +
    "`maxRunning` jobs of a route run at once and `maxWaiting` wait; past that the step fails with a 503.",
  params,
  rest: anything,
  effects: ({ route, maxRunning = 1 }, given = []) => ({
    fails: [503],
    starts: route === undefined ? undefined : { route, values: given.filter((name) => !Object.hasOwn(params, name)) },
    mistake: maxRunning < 1 ? '"maxRunning" must be 1 or more.' : undefined,
  }),
  run(cxt, { route, maxRunning, maxWaiting, ...values }) {
    for (const [name, value] of Object.entries(values)) refuseShortLived(name, value, new Set());
    const job = createJob(cxt, route, values);
    const turns = turnsOf.get(job.route) ?? new Turns();
    turnsOf.set(job.route, turns);
    if (!turns.reserve(maxRunning + maxWaiting)) {
      const message = `Too many jobs of "${route}" are waiting (maxWaiting is ${maxWaiting}).`;
      return new HttpError(503, message, { code: "background-full", headers: { "retry-after": 1 } });
    }
    whenOver(cxt, (committed) => (committed ? job.start((run) => turns.take(maxRunning, run)) : turns.cancel()));
    return true;
  },
});

/** Calls `then` once this run is over and the reply has left, with whether the run's work was committed. */
function whenOver(cxt: Context, then: (committed: boolean) => void): void {
  // In an error route or a `Finally` step, the failure so far may be the very reason for the job.
  const earlier = cxt.get("error");
  const request = cxt.forRequest();
  let failed = false;
  const follow = (run: Context): void =>
    // The inner hook goes to the end of the line, behind those that can still fail.
    run.onCommit(() =>
      run.onCommit((error) => {
        failed ||= error !== undefined && error !== earlier;
        // A job's own transaction is over by now, so one that is still open is its caller's.
        const joined = (): boolean =>
          [...cxt.datasources().values()].some((source) => cxt.standInFor(source) !== source);
        if (run !== request && !failed && joined()) follow(request);
      }),
    );
  follow(cxt);
  cxt.defer(() => request.defer(() => then(!failed)));
}

/** An upload, a stream and a transaction all end with the request. */
function refuseShortLived(name: string, value: unknown, seen: Set<unknown>): void {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || seen.has(value)) return;
  seen.add(value);
  const refuse = (what: string, fix: string): never => {
    throw new FatalError(
      `Background cannot hand over "${name}": it holds ${what}, which ends with the request. ${fix}`,
    );
  };
  if (value instanceof Blob) refuse("an upload", "Save it with SaveUpload, and hand over its path.");
  if (value instanceof Stream) refuse("a stream", "Read it first.");
  if ((value as { isTransaction?: unknown }).isTransaction === true)
    refuse("a transaction", "Let the job name the database itself.");
  const items = value instanceof Map || value instanceof Set ? value.values() : Object.values(value);
  const prototype = Object.getPrototypeOf(value);
  const isData = Symbol.iterator in value || prototype === null || Object.getPrototypeOf(prototype) === null;
  if (isData) for (const item of items) refuseShortLived(name, item, seen);
}
