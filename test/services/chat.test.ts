import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { eventually, openStream } from "../commands/live/event-client.js";
import { startBrowser } from "../support/browser.js";
import { launchServer } from "../support/program.js";
import { startRedis } from "../support/services.js";

let browser: Awaited<ReturnType<typeof startBrowser>>;
beforeAll(async () => {
  browser = await startBrowser();
});
afterAll(() => browser.close());

const startChat = (env) => launchServer("examples/chat/main.ts", { env: { REDIS_URL: "", ...env } });

async function enter(server, name, room = "lobby") {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${server.url}/?room=${room}`);
  await page.getByLabel("Your name").fill(name);
  await page.locator("#status.connected").waitFor();
  return {
    page,
    async say(text) {
      await page.getByLabel("Message", { exact: true }).fill(text);
      await page.getByRole("button", { name: "Send" }).click();
    },
    sees: (...texts) =>
      eventually(async () => expect(await page.locator("article p").allTextContents()).toEqual(texts)),
  };
}

test("people on two processes share a room, also after one process restarts", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.remove());
  const [one, two] = await Promise.all([startChat({ REDIS_URL: redis.url }), startChat({ REDIS_URL: redis.url })]);
  const [first, second, apart] = [await enter(one, "first"), await enter(two, "second"), await enter(two, "x", "help")];
  const follower = await openStream(two, "/rooms/lobby/events");

  await first.say("<b>hello</b> 😀");
  await second.sees("<b>hello</b> 😀");
  await follower.sees('"name":"first","text":"<b>hello</b> 😀"');

  two.child.kill("SIGTERM");
  expect(await two.exited).toMatchObject({ code: 0, stderr: "" });
  await second.page.getByText("Reconnecting").waitFor();
  await startChat({ REDIS_URL: redis.url, PORT: two.port });
  await second.say("back again");
  await first.sees("<b>hello</b> 😀", "back again");
  await apart.sees();
}, 120_000);

test("a browser's EventSource reads a room, and a page of another origin gets no socket", async () => {
  const server = await startChat();
  const { page, say } = await enter(server, "first");
  await page.evaluate(async () => {
    const source = new EventSource("rooms/lobby/events");
    globalThis.heard = new Promise((resolve) => source.addEventListener("message", ({ data }) => resolve(data)));
    await new Promise((resolve) => source.addEventListener("open", resolve));
  });
  await say("é");
  expect(JSON.parse(await page.evaluate("heard"))).toMatchObject({ name: "first", text: "é" });

  const other = await startChat();
  const outcome = await page.evaluate(
    (port) =>
      new Promise((resolve) => {
        const socket = new WebSocket(`ws://127.0.0.1:${port}/rooms/lobby/socket`);
        socket.onopen = socket.onerror = ({ type }) => resolve(type);
      }),
    other.port,
  );
  expect(outcome).toBe("error");
});
