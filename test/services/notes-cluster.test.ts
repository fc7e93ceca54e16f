import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { apiOf, register, startNotes } from "../examples/notes/notes-app.js";
import { expectPrivacy } from "../examples/notes/privacy.js";
import { startPostgres, startRedis } from "../support/services.js";

let postgres: Awaited<ReturnType<typeof startPostgres>>;
let redis: typeof postgres;
beforeAll(async () => {
  postgres = await startPostgres();
  redis = await startRedis();
});
afterAll(() => Promise.all([postgres?.remove(), redis?.remove()]));

const start = () => startNotes({ DATABASE_URL: postgres.url, REDIS_URL: redis.url });
const PATIENTLY = { timeout: 30_000, interval: 50 };

test("two processes that start together share sessions, messages, notes and files", async () => {
  const [one, two] = await Promise.all([start(), start()]);
  const client = await register(one, "shared");
  const note = await client.write("Crème brûlée", "100% cream");
  const bytes = Buffer.alloc(300_000, "00ff5c", "hex");
  await client.submit(`${note}/files`, { file: new File([bytes], "photo.jpg") });

  client.server = two;
  const page = await client.get(note);
  expect(page.text).toContain("File attached.");
  expect((await client.get(/href="([^"]+)">photo/.exec(page.text)[1])).bytes.equals(bytes)).toBe(true);
  const api = await client.api();
  expect((await api("GET", "/notes?q=CREME+100%25")).json().notes).toMatchObject([{ fileCount: 1 }]);
  expect((await client.get("/notes/%00")).status).toBe(404);

  const cookies = new Map(client.cookies);
  await client.submit("/sign-out");
  Object.assign(client, { server: one, cookies });
  expect((await client.get(note)).status).toBe(303);
});

test("no route on PostgreSQL gives away another user's note, file or token", async () => {
  await expectPrivacy(await start());
});

test("SIGKILL under load loses no note that was acknowledged", async () => {
  const [doomed, survivor] = await Promise.all([start(), start()]);
  const { token } = await (await register(doomed, "busy")).api();
  const acknowledged = new Map();
  let cut = 0;
  const writer = async (server, lane) => {
    for (let count = 0; count < 40; count++) {
      const title = `${lane}-${count}`;
      const reply = await apiOf(server, token)("POST", "/notes", { title }).catch(() => undefined);
      if (!reply) return cut++;
      expect(reply.status).toBe(201);
      acknowledged.set(reply.json().id, title);
      if (server === doomed && count === 15) doomed.child.kill("SIGKILL");
    }
  };
  await Promise.all(Array.from({ length: 12 }, (_, lane) => writer(lane % 2 ? doomed : survivor, lane)));
  expect([(await doomed.exited).signal, cut]).toEqual(["SIGKILL", 6]);
  expect(acknowledged.size).toBeGreaterThan(6 * 40 + 15);
  const api = apiOf(survivor, token);
  for (const [id, title] of acknowledged) expect((await api("GET", `/notes/${id}`)).json().title).toBe(title);
});

test("with Redis stopped the pages are a 503, and they recover with no restart", async () => {
  const servers = await Promise.all([start(), start()]);
  const client = await register(servers[0], "patient");
  const [note, api] = [await client.write("Still here"), await client.api()];
  await redis.stop();
  for (client.server of servers) {
    expect(await client.get(note)).toMatchObject({ status: 503, text: expect.stringContaining("Back in a moment") });
    expect((await client.get("/assets/base.css")).status).toBe(200);
  }
  expect((await api("GET", note)).status).toBe(200);
  await redis.start();
  for (client.server of servers) {
    await vi.waitFor(async () => expect((await client.get(note)).text).toContain("<title>Still here"), PATIENTLY);
  }
});
