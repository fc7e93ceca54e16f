import { setTimeout as sleep } from "node:timers/promises";
import type { Listener } from "./listener.js";
import type { Site } from "./site.js";
import { DRAIN_SECONDS } from "./start-stop.js";

export interface DrainOptions {
  /** Time that running requests get at shutdown before their connections are cut. 10 by default. */
  drainSeconds?: number;
  /** Time to go on listening before that, so that a load balancer sees readiness fail first. None by default. */
  drainDelaySeconds?: number;
}

const POLL_MS = 10;
/** After the cut, the time that steps get to see their signal abort and clean up. */
const LAST_MS = 250;

/**
 * Stops listening and waits until every request is over. At the deadline it cuts the connections that are left. Gives
 * the seconds that remain of `drainSeconds`.
 */
export async function drain(site: Site, listener: Listener, options: DrainOptions): Promise<number> {
  const { drainSeconds: seconds = DRAIN_SECONDS, drainDelaySeconds } = options;
  site.startDraining();
  if (drainDelaySeconds) await sleep(drainDelaySeconds * 1000);
  if (listener.server.listening) listener.server.close();
  // Polling keeps all bookkeeping out of the path of a request.
  const settle = async (ms: number): Promise<boolean> => {
    for (const deadline = performance.now() + ms; performance.now() < deadline; await sleep(POLL_MS)) {
      listener.closeIdle();
      if (!listener.hasConnections() && site.activeRequests === 0) return true;
    }
    return false;
  };
  const began = performance.now();
  if (await settle(seconds * 1000)) return Math.max(seconds - (performance.now() - began) / 1000, 0);
  site.app.context.log.warn(`Requests were still running after ${seconds} s (drainSeconds), so they were cut off.`);
  listener.cutAll();
  await settle(LAST_MS);
  return 0;
}
