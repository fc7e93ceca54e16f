import { randomUUID } from "node:crypto";
import { expect, test, vi } from "vitest";
import { send } from "../../support/client.js";
import { launchServer } from "../../support/program.js";

const start = (url) => launchServer("test/services/state/server.js", { env: { STORE_URL: url } });
const hundred = (make) => Promise.all(Array.from({ length: 100 }, (_, index) => make(index)));

async function signIn(server) {
  const { headers } = await send(server, "/start");
  return { headers: { cookie: headers["set-cookie"][0].split(";")[0] } };
}

/** What two processes that share the store at `url()` must do. */
export function twoProcesses(url) {
  const both = () => Promise.all([start(url()), start(url())]);

  test("100 parallel writes to one session all survive", async () => {
    const servers = await both();
    const [visitor] = await Promise.all(servers.map(signIn));
    const replies = await hundred((index) => send(servers[index % 2], `/put/${index}`, visitor));
    expect(replies.map(({ status }) => status)).toEqual(Array(100).fill(204));
    expect(Object.keys((await send(servers[1], "/session", visitor)).json())).toHaveLength(100);
  });

  test("SIGKILL under load loses no acknowledged write", async () => {
    const [doomed, other] = await both();
    const visitor = await signIn(doomed);
    const acknowledged = [];
    let cut = 0;
    async function write(server, writer) {
      for (let index = 0; index < 30; index++) {
        const reply = await send(server, `/put/${writer}-${index}`, visitor).catch(() => undefined);
        if (!reply) return cut++;
        if (reply.status === 204 && acknowledged.push(`${writer}-${index}`) === 80) doomed.child.kill("SIGKILL");
      }
    }
    await Promise.all(Array.from({ length: 12 }, (_, writer) => write(writer < 10 ? doomed : other, writer)));
    expect(cut).toBeGreaterThan(0);
    const kept = (await send(other, "/session", visitor)).json();
    expect(acknowledged.filter((key) => !kept[key])).toEqual([]);
  });

  test("a rate limit is exact, and a remembered value is computed once", async () => {
    const [servers, key] = [await both(), randomUUID()];
    const statuses = (await hundred((index) => send(servers[index % 2], `/limited/${key}`))).map(
      ({ status }) => status,
    );
    expect(statuses.sort()).toEqual([...Array(30).fill(204), ...Array(70).fill(429)]);
    const values = await hundred(async (index) => (await send(servers[index % 2], "/remembered")).json());
    expect(values).toEqual(Array(100).fill(expect.stringMatching(/^[\da-f-]{36}$/)));
    expect(new Set(values).size).toBe(1);
  });
}

/** What a process must do while the store's server, `service()`, is away. */
export function outages(service) {
  const unavailable = async (server, visitor) =>
    expect((await send(server, "/put/lost", visitor)).json()).toMatchObject({ status: 503, code: "store-unavailable" });
  const recovers = (server, visitor) =>
    vi.waitFor(async () => expect((await send(server, "/session", visitor)).json()).toEqual({ a: true }), 20_000);

  test("a stopped server gives 503 and then recovers, also for a process that started meanwhile", async () => {
    const early = await start(service().url);
    const visitor = await signIn(early);
    await send(early, "/put/a", visitor);
    await service().stop();
    const late = await start(service().url);
    for (const server of [early, late]) await unavailable(server, visitor);
    await service().start();
    for (const server of [early, late]) await recovers(server, visitor);
  });

  test("a hung server gives 503 and then recovers", async () => {
    const [first, second] = await Promise.all([start(service().url), start(service().url)]);
    const visitor = await signIn(first);
    await send(first, "/put/a", visitor);
    service().signal("SIGSTOP");
    try {
      // The second has no connection yet. Three tries outlast the time after which one is given up.
      for (let tries = 0; tries < 3; tries++) await unavailable(second, visitor);
    } finally {
      service().signal("SIGCONT");
    }
    for (const server of [first, second]) await recovers(server, visitor);
  });
}
