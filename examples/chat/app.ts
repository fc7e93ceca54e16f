import { type Context, cookoo } from "cookoo-ts";
import { AddToContext, Publish, SendEvents, ServeFiles, Subscribe } from "cookoo-ts/commands";
import { memoryPubSub, type Subscription } from "cookoo-ts/datasources";
import { redisPubSub } from "cookoo-ts/redis";
import { AcceptWebSocket, type WebSocketConnection } from "cookoo-ts/websocket";
import { z } from "zod";

const Room = z.string().regex(/^[a-z\d-]{1,32}$/, "must be 1 to 32 small letters, digits or hyphens");
const Said = z.object({
  id: z.string().max(40),
  name: z.string().trim().min(1).max(32),
  text: z.string().trim().min(1).max(2000),
});

/** Passes what the room says to the socket, and what the socket says to the room. */
async function converse(socket: WebSocketConnection, cxt: Context): Promise<void> {
  async function fromRoom(): Promise<void> {
    for await (const { data } of cxt.get("messages") as Subscription) await socket.send(data);
  }
  async function toRoom(): Promise<void> {
    for await (const said of socket.json(Said)) {
      await Publish(cxt, { topic: cxt.get("room") as string, data: { ...said, at: new Date() } });
    }
  }
  await Promise.all([fromRoom(), toRoom()]);
}

export const app = cookoo();

// With Redis, people who reach different processes are in the same rooms.
const url = process.env.REDIS_URL;
app.context.addDatasource("pubsub", url ? redisPubSub({ url, prefix: "chat:" }) : memoryPubSub());

const room = app.registry
  .Group("/rooms/:room")
  .Does(AddToContext)
  .Using("room", Room)
  .From("path:room")
  .Does(Subscribe, "messages")
  .Takes("topic=cxt:room");
room
  .Route("GET /socket", "Takes part in a room")
  .Does(AcceptWebSocket)
  .With({ handler: converse, messageBytes: 16 * 1024 });
room.Route("GET /events", "Follows a room, as with curl -N").Does(SendEvents).Takes("events=cxt:messages");

const directory = new URL("public", import.meta.url);
app.registry.Route("GET /**", "The page").Does(ServeFiles).With({ directory });
