import { cookoo, serve } from "cookoo-ts";
import { AccessLog, Flush, RequestId } from "cookoo-ts/commands";
import pino from "pino";

const files = pino.transport({
  target: "pino-roll",
  options: {
    file: process.env.LOG_FILE ?? "logs/app.log",
    mkdir: true,
    frequency: "daily",
    size: process.env.LOG_SIZE ?? "50m",
    limit: { count: 14, removeOtherLogFiles: true },
  },
});

const app = cookoo({ log: pino(files) });

app.registry
  .Route("@before").Does(RequestId).Does(AccessLog)
  .Route("GET /").Does(Flush).With({ content: "Logged.\n" });

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1" });
console.log(`Listening on ${url}`);
