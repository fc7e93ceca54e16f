export { AcceptWebSocket } from "./accept-websocket.js";
export type { WebSocketConnection, WebSocketHandler } from "./handler.js";
