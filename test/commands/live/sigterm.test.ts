import { expect, test } from "vitest";
import { rawSocket, send } from "../../support/client.js";
import { launchServer } from "../../support/program.js";
import { connect, rawHandshake } from "../websocket/socket-client.js";
import { eventually, openStream } from "./event-client.js";

const start = (seconds) =>
  launchServer("test/commands/live/fixtures/every-connection.js", { env: { DRAIN_SECONDS: seconds } });

test("on SIGTERM busy requests finish, streams end, WebSockets close with 1001, and nothing is cut", async () => {
  const server = await start(600);
  const idle = rawSocket(server);
  idle.socket.write("GET /idle HTTP/1.1\r\nHost: a\r\n\r\n");
  const [stream, socket] = [await openStream(server, "/events"), await connect(server, "/socket")];
  const busy = send(server, "/busy");
  const [lateStream, lateSocket] = [openStream(server, "/late-events"), connect(server, "/late-socket")];
  await eventually(() => expect(server.output.stdout.match(/waiting/g)).toHaveLength(3));
  await eventually(() => expect(idle.received()).toContain("idle now"));

  server.child.kill("SIGTERM");
  await idle.closed;
  expect([await stream.ended, (await socket.closed).code]).toEqual([true, 1001]);

  server.child.stdin.write("go on");
  expect((await busy).text).toBe("finished");
  expect([await (await lateStream).ended, (await (await lateSocket).closed).code]).toEqual([true, 1001]);
  expect(await server.exited).toMatchObject({ code: 0, stdout: expect.stringContaining("shut down"), stderr: "" });
});

test("a WebSocket client that never answers the close is cut at the deadline", async () => {
  const server = await start(0.2);
  const mute = rawSocket(server);
  mute.socket.write(rawHandshake("/socket"));
  await eventually(() => expect(mute.received()).toContain("101"));
  server.child.kill("SIGTERM");
  expect(await server.exited).toMatchObject({ code: 0, stderr: expect.stringContaining("drainSeconds") });
});
