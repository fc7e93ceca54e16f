export type { WebSocketConnection, WebSocketHandler } from "../../commands/websocket/index.js";
export { AcceptWebSocket } from "../../commands/websocket/index.js";
