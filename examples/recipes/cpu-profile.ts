import { Session } from "node:inspector/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { command, cookoo } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import { z } from "zod";

const Profile = command({
  params: { seconds: z.coerce.number().positive().max(60) },
  async run({ signal }, { seconds }) {
    const session = new Session();
    session.connect();
    try {
      await session.post("Profiler.enable");
      await session.post("Profiler.start");
      await sleep(seconds * 1000, undefined, { signal });
      return (await session.post("Profiler.stop")).profile;
    } finally {
      session.disconnect();
    }
  },
});

export const app = cookoo();

app.registry
  .Route("GET /profile")
    .Does(Profile, "profile")
      .Using("seconds").From("query:seconds").WithDefault(10)
    .Does(SendJSON)
      .Using("content").From("cxt:profile");
