import {
  type App,
  type Context,
  type Datasource,
  Lifetime,
  type MountPoint,
  mountChains,
  mountedInternal,
  select,
  toError,
} from "../core/index.js";
import { check, refuseFindings } from "../inspect/check/check.js";
import type { Finding } from "../inspect/check/finding.js";
import { prepareSteps } from "../inspect/check/startup.js";

export const DRAIN_SECONDS = 10;

/** The servers that use each app. The first starts it and the last one stops it. */
const running = new WeakMap<App, { users: number; started: Promise<void> }>();

/**
 * Runs `@startup`, the app's own and then each mounted app's, and prepares every step. It logs what `prepare` finds, and
 * with `strict` rejects for it. `serve` does this itself.
 */
export async function startUp(app: App, options: { strict?: boolean } = {}): Promise<void> {
  await runStartup(app);
  try {
    refuseFindings(app, await prepareSteps(app, options), options);
  } catch (error) {
    await shutDown(app).catch(() => {});
    throw error;
  }
}

/**
 * Starts the app, prepares its steps and shuts it down. Gives what `check` finds, with what only a start can: a
 * statement that the database refuses, a missing template. An app with an error is not started.
 *
 * @example
 * test("the app is sound", async () => expect(await checkStartup(app)).toEqual([]));
 */
export async function checkStartup(app: App): Promise<Finding[]> {
  const findings = check(app);
  if (findings.some(({ severity }) => severity === "error")) return findings;
  await runStartup(app);
  try {
    return [...findings, ...(await prepareSteps(app))];
  } finally {
    await shutDown(app);
  }
}

/** @internal `startUp`, but each step is left to be prepared at its first use. */
export async function runStartup(app: App): Promise<void> {
  let state = running.get(app);
  if (!state) {
    state = { users: 0, started: start(app) };
    running.set(app, state);
  }
  state.users++;
  await state.started;
}

async function start(app: App): Promise<void> {
  try {
    for (const mounts of mountChains(app)) await runInternal(app, mounts, "@startup");
  } catch (error) {
    running.delete(app);
    await closeDatasources(app);
    throw error;
  }
}

/**
 * Gives background work up to `drainSeconds` (10 by default) to finish, runs `@shutdown`, and then calls each
 * datasource's `close()`, even if one of them fails. `serve` does this itself.
 */
export async function shutDown(
  app: App,
  { drainSeconds = DRAIN_SECONDS }: { drainSeconds?: number } = {},
): Promise<void> {
  const state = running.get(app);
  if (state && --state.users > 0) return;
  running.delete(app);
  const deadline = performance.now() + drainSeconds * 1000;
  const finishJobs = (): Promise<unknown> =>
    Promise.all(appsIn(app).map(({ router }) => router.jobs.finish(Math.max(deadline - performance.now(), 0) / 1000)));
  await finishJobs();
  const failures: unknown[] = [];
  for (const mounts of mountChains(app).reverse()) {
    await runInternal(app, mounts, "@shutdown").catch((error) => failures.push(error));
  }
  // `@shutdown` may have started some.
  await finishJobs();
  failures.push(...(await closeDatasources(app)));
  if (failures.length > 0) throw failures[0];
}

/** Runs `@crash` with the server's failure as `error`. */
export async function crash(app: App, error: Error): Promise<void> {
  const cxt = app.context.child();
  cxt.put("error", error);
  // Its own failure is logged, and must not hide the server's.
  await runInternal(app, [], "@crash", cxt).catch(() => {});
}

/** A mounted app's route puts its values into that app's context, and also reads those of the apps around it. */
async function runInternal(app: App, mounts: MountPoint[], name: string, given?: Context): Promise<void> {
  const inner = mounts.at(-1)?.app.context;
  const cxt = given ?? (inner ? app.context.over(inner.shared.layer, undefined, undefined) : app.context);
  const route = select(mountedInternal(app.registry, name, mounts), cxt);
  const error = route && (await app.router.runAlone(route, name, cxt, new Lifetime()));
  if (error) throw error;
}

function appsIn(app: App): App[] {
  return mountChains(app).map((mounts) => mounts.at(-1)?.app ?? app);
}

/** The last one added closes first, as it may use those before it. */
async function closeDatasources(app: App): Promise<Error[]> {
  const named = new Map<Datasource, string>();
  for (const { context, registry } of appsIn(app)) {
    for (const [name, source] of context.datasources()) named.set(source, name);
    const provided = registry.routes().flatMap(({ plan }) => plan.own.scope?.provided ?? []);
    for (const { name, source } of provided) named.set(source, name);
  }
  const failures: Error[] = [];
  for (const [source, name] of [...named].reverse()) {
    try {
      if (typeof source.close === "function") await source.close();
    } catch (thrown) {
      failures.push(toError(thrown));
      app.context.log.error({ err: thrown }, `The datasource "${name}" failed to close.`);
    }
  }
  return failures;
}
