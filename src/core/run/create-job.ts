import type { Context } from "../context/context.js";
import { RouteError } from "../context/errors.js";
import { FatalError } from "../context/interrupts.js";
import type { Layer } from "../context/layer.js";
import { Lifetime } from "../context/lifetime.js";
import { mountedInternal, rerouteTargets } from "../plan/names.js";
import { select } from "../plan/plan.js";
import type { Params } from "../registry/declaration.js";
import type { Route } from "../registry/route.js";
import { originFor } from "./origins.js";
import { routerOf } from "./router.js";

/** A route that is ready to run apart from the request. */
export interface Job {
  readonly route: Route;
  /** Runs it, and has a shutdown wait for it. A failure is logged. `around` can make it wait for its turn. */
  start(around?: (run: () => Promise<void>) => Promise<void>): void;
}

/**
 * Makes a job of the route that `name` means for the running step, as `Background` does. Its context has the step's
 * datasources and logger, and of the request's values only these. Throws `RouteError` if there is no such route.
 */
export function createJob(cxt: Context, name: string, values: Params): Job {
  const { step, lifetime: caller } = cxt;
  if (!step || !caller) throw new FatalError("createJob needs a running route. Call it from a command.");
  const router = routerOf(step.scope.app);
  const own = step.scope.app.detached().view(cxt.scope);
  own.log = cxt.log;
  copySources(cxt.shared.layer, own.shared.layer);
  for (const [key, value] of Object.entries(values)) own.put(key, value);
  for (const binding of step.variables) {
    const origin = Object.hasOwn(values, binding.name) && originFor(binding, cxt);
    if (origin) own.noteOrigin(binding.name, { ...origin, guarded: !origin.narrowed });
  }
  // The steps around a `Mount` are for requests, so a mounted app's own job runs without them.
  const { registry } = router;
  const route = select(
    [...mountedInternal(registry, name, step.placed.mounts), ...rerouteTargets(registry, name, step).exact],
    own,
  );
  if (!route) throw new RouteError(`No route has the name "${name}".`);
  const lifetime = new Lifetime(caller.baseLimits);
  // Nobody else hears of its failure, whoever is at fault.
  lifetime.levelOf = () => "error";
  const run = async (): Promise<void> => {
    if (!lifetime.signal.aborted) await router.runAlone(route, name, own, lifetime);
  };
  const onCut = (): void => own.log.warn(`The job "${name}" was cut off at shutdown (drainSeconds).`);
  return { route, start: (around = (now) => now()) => router.jobs.add(lifetime, around(run), onCut) };
}

/** A datasource that a step chose for the request, such as a tenant's database, is the job's too. */
function copySources(from: Layer, to: Layer): void {
  if (from.isApp) return;
  if (from.below) copySources(from.below, to);
  if (from.sources) to.sources = new Map([...(to.sources ?? []), ...from.sources]);
  if (from.addedInside) to.addedInside = [...(to.addedInside ?? []), ...from.addedInside];
  if (from.replaces) to.replaces = new Set([...(to.replaces ?? []), ...from.replaces]);
}
