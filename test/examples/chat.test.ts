import { check } from "cookoo-ts";
import { expect, test } from "vitest";
import { app } from "../../examples/chat/app.js";
import { connect } from "../commands/websocket/socket-client.js";
import { send } from "../support/client.js";
import { launchServer } from "../support/program.js";

test("check finds nothing", () => {
  expect(check(app)).toEqual([]);
});

test("with no Redis, one process serves the page and its rooms", async () => {
  const server = await launchServer("examples/chat/main.ts", { env: { REDIS_URL: "" } });
  expect((await send(server, "/")).text).toContain("<title>Chat</title>");
  expect((await send(server, "/rooms/No%20Room/events")).status).toBe(400);
  const [speaker, hearer] = [await connect(server, "/rooms/a/socket"), await connect(server, "/rooms/a/socket")];
  speaker.ws.send(JSON.stringify({ id: "1", name: "first", text: " hello " }));
  expect(JSON.parse(await hearer.next())).toMatchObject({ name: "first", text: "hello" });
  speaker.ws.send(JSON.stringify({ id: "2", name: "first", text: " " }));
  expect(await speaker.closed).toEqual({ code: 1007, reason: expect.stringMatching(/^text: /) });
});
