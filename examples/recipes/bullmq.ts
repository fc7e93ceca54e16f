import { Queue, Worker, type WorkerOptions } from "bullmq";
import { type App, anything, command, provided, text, trusted } from "cookoo-ts";
import { createClient } from "redis";

/** The datasource that `Enqueue` adds jobs to. It fails at once while Redis is down. */
export async function jobQueue(app: App, url: string) {
  const logError = (err: Error) => app.context.log.error({ err }, "The job queue failed.");
  const connection = await createClient({ url, disableOfflineQueue: true }).on("error", logError).connect();
  const defaultJobOptions = { attempts: 5, backoff: { type: "exponential", delay: 1000 }, removeOnComplete: true };
  const queue = new Queue("routes", { connection, defaultJobOptions }).on("error", logError);
  return {
    add: (route: string, values: object) => queue.add(route, values),
    close: () => queue.close().finally(() => connection.destroy()),
  };
}

/** As `Background`, but the job waits in Redis. Its values must be JSON. */
export const Enqueue = command({
  params: { route: trusted(text), queue: provided<Awaited<ReturnType<typeof jobQueue>>>() },
  rest: anything,
  // With this, `check` follows the values into the job's route.
  effects: ({ route }, given = []) => ({
    starts: route ? { route, values: given.filter((name) => name !== "route" && name !== "queue") } : undefined,
  }),
  run(cxt, { route, queue, ...values }) {
    // The inner hook runs last, after the transaction's commit. If Redis refuses the job, the client gets a 500.
    cxt.onCommit(() => cxt.onCommit((error) => (error ? undefined : queue.add(route, values))));
  },
});

/** Runs the jobs in this process. Call `startUp(app)` first, and `close()` before `shutDown(app)`. */
export async function work(app: App, url: string, options: Partial<WorkerOptions> = {}) {
  const logError = (err: Error) => app.context.log.error({ err }, "The worker failed.");
  const connection = await createClient({ url }).on("error", logError).connect();
  const runRoute = (job: { name: string; data: object }) => {
    const cxt = app.context.child();
    for (const [key, value] of Object.entries(job.data)) cxt.put(key, value);
    return app.router.handleRequest(job.name, cxt);
  };
  const worker = new Worker("routes", runRoute, { ...options, connection }).on("error", logError);
  return { close: () => worker.close().finally(() => connection.destroy()) };
}
