import { cookoo, serve } from "cookoo-ts";
import { Publish, SendEvents, ServerInfo, Subscribe } from "cookoo-ts/commands";
import { memoryPubSub } from "cookoo-ts/datasources";
import { AcceptWebSocket } from "cookoo-ts/websocket";

const app = cookoo();
app.context.addDatasource("pubsub", memoryPubSub());

app.registry
  .Route("GET /").Does(ServerInfo)
  .Route("GET /events")
    .Does(Subscribe, "news").With({ topic: "news" })
    .Does(SendEvents).Using("events").From("cxt:news")
  .Route("GET /socket")
    .Does(AcceptWebSocket).With({
      async handler(socket, cxt) {
        for await (const data of socket.json()) await Publish(cxt, { topic: "news", data });
      },
    });

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1", trustProxy: "loopback" });
console.log(`Listening on ${url}`);
