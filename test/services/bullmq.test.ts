import { check, HttpError, shutDown } from "cookoo-ts";
import { testClient } from "cookoo-ts/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { Enqueue, jobQueue } from "../../examples/recipes/bullmq.js";
import { quietApp } from "../support/app.js";
import { launch } from "../support/program.js";
import { startRedis } from "../support/services.js";

const printed = (worker, words) => vi.waitFor(() => expect(worker.output.stdout).toContain(words), { timeout: 30_000 });

test("a job outlives the worker that is killed in the middle of it, and a failed request adds none", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.remove());
  const app = quietApp();
  app.context.addDatasource("queue", await jobQueue(app, redis.url));
  onTestFinished(() => shutDown(app));
  const enqueue = (name) =>
    app.registry.Route(name).Does(Enqueue).With({ route: "@welcome" }).Takes("ds:queue post:email");
  app.registry.Route("@welcome");
  enqueue("POST /users");
  enqueue("POST /refused").Does(() => new HttpError(409));
  expect(check(app)).toEqual([]);
  const client = testClient(app);
  await client.post("/refused", { json: { email: "refused@example.com" } });
  await client.post("/users", { json: { email: "kept@example.com" } });

  const start = (env) => launch("test/services/fixtures/job-worker.ts", { env: { REDIS_URL: redis.url, ...env } });
  const first = start({ HANG: "1" });
  await printed(first, "started kept@example.com");
  const second = start({});
  await printed(second, "ready");
  first.child.kill("SIGKILL");
  await printed(second, "finished");
  second.child.kill("SIGTERM");
  expect(await second.exited).toMatchObject({ code: 0, stdout: "ready\nstarted kept@example.com\nfinished\n" });

  await redis.stop();
  expect((await client.post("/users", { json: { email: "late@example.com" } })).status).toBe(500);
});
