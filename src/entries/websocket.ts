import { requirePeers } from "./peer.js";

export type { WebSocketConnection, WebSocketHandler } from "../../commands/websocket/index.js";

requirePeers("cookoo-ts/websocket", "ws");

export const { AcceptWebSocket } = await import("../../commands/websocket/index.js");
