import { type App, type Datasource, toError } from "../core/index.js";

/** The servers that use each app. The first starts it and the last one stops it. */
const running = new WeakMap<App, { users: number; started: Promise<void> }>();

/** Runs `@startup` in the app's own context, and then in each mounted app's. `serve` does this itself. */
export async function startUp(app: App): Promise<void> {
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
    for (const each of withMounted(app)) await runInternal(each, "@startup");
  } catch (error) {
    running.delete(app);
    await closeDatasources(app);
    throw error;
  }
}

/** Runs `@shutdown`, and then calls each datasource's `close()`, even if one of them fails. `serve` does this itself. */
export async function shutDown(app: App): Promise<void> {
  const state = running.get(app);
  if (state && --state.users > 0) return;
  running.delete(app);
  const failures: unknown[] = [];
  for (const each of withMounted(app).reverse()) {
    await runInternal(each, "@shutdown").catch((error) => failures.push(error));
  }
  failures.push(...(await closeDatasources(app)));
  if (failures.length > 0) throw failures[0];
}

/** Runs `@crash` with the server's failure as `error`. */
export async function crash(app: App, error: Error): Promise<void> {
  const cxt = app.context.child();
  cxt.put("error", error);
  // Its own failure is logged, and must not hide the server's.
  await runInternal(app, "@crash", cxt).catch(() => {});
}

async function runInternal({ router, context }: App, name: string, cxt = context): Promise<void> {
  if (router.hasRoute(name)) await router.handleRequest(name, cxt);
}

function withMounted(app: App): App[] {
  return [...new Set([app, ...app.registry.mounted.flatMap(withMounted)])];
}

/** The last one added closes first, as it may use those before it. */
async function closeDatasources(app: App): Promise<Error[]> {
  const named = new Map<Datasource, string>();
  for (const { context, registry } of withMounted(app)) {
    const scoped = registry.routes().flatMap((route) => [...(route.plan.datasources ?? [])]);
    for (const [name, source] of [...context.datasources(), ...scoped]) named.set(source, name);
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
