import { folder } from "../../support/folder.js";
import { launchServer } from "../../support/program.js";

export const PASSWORD = "a long passphrase";
export const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;

export const startConduit = (DATA_DIR = folder()) => launchServer("examples/conduit/main.ts", { env: { DATA_DIR } });

/** `call("POST /articles", content)` gives the reply's JSON, with its `status` added. */
export function clientOf(server, token?: string) {
  const headers = { "content-type": "application/json", ...(token && { authorization: `Token ${token}` }) };
  async function call(route: string, content?: object) {
    const [method, path] = route.split(" ");
    const reply = await fetch(`${server.url}/api${path}`, { method, headers, body: JSON.stringify(content) });
    return { status: reply.status, ...JSON.parse((await reply.text()) || "{}") };
  }
  async function publish(title: string, tagList?: string[]) {
    return (await call("POST /articles", { article: { title, description: "About", body: "Text", tagList } })).article;
  }
  return Object.assign(call, { token, publish });
}

export const accountOf = (username: string) => ({ username, email: `${username}@example.com`, password: PASSWORD });

export async function register(server, username: string) {
  const { user } = await clientOf(server)("POST /users", { user: accountOf(username) });
  return clientOf(server, user.token);
}

/** A new server with two users and a guest. */
export async function startWithUsers() {
  const server = await startConduit();
  const [writer, reader] = await Promise.all([register(server, "writer"), register(server, "reader")]);
  return { server, writer, reader, guest: clientOf(server) };
}
