import { PassThrough } from "node:stream";
import { Compress, SendEvents } from "cookoo-ts/commands";
import { describe, expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { eventually, openStream } from "./event-client.js";

describe.each(["gzip", "br"])("under %s", (encoding) => {
  async function compressed() {
    const [app, events] = [quietApp(), new PassThrough({ objectMode: true })];
    app.registry.Route("GET /").Does(Compress).Does(SendEvents).With({ events, heartbeatSeconds: 0 });
    const server = await listen(app);
    return { app, events, server, stream: await openStream(server, "/", { "accept-encoding": encoding }) };
  }

  test("each event arrives at once, and shutdown ends the stream properly", async () => {
    const { app, events, server, stream } = await compressed();
    expect(stream.response.headers["content-encoding"]).toBe(encoding);
    for (const data of ["one", "two"]) {
      events.write({ data });
      await stream.sees(`data: ${data}\n\n`);
    }
    await server.close();
    expect([await stream.ended, app.logs]).toEqual([true, []]);
  });

  test("the events are let go when the client leaves", async () => {
    const { app, events, stream } = await compressed();
    stream.leave();
    await eventually(() => expect(events.destroyed).toBe(true));
    expect(app.logs).toEqual([]);
  });
});
