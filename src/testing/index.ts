export { type TestClient, type TestClientOptions, type TestReply, testClient } from "./client.js";
export { runCommand } from "./run-command.js";
