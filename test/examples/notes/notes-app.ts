import { visitor } from "../../commands/identity/visitor.js";
import { send } from "../../support/client.js";
import { launchServer } from "../../support/program.js";

export const PASSWORD = "a long passphrase";

export function startNotes(env) {
  return launchServer("examples/notes/main.ts", { env: { DATABASE_URL: "", REDIS_URL: "", ...env } });
}

/** A visitor who fills in the app's forms. */
export function browserOf(server) {
  const client = visitor(server);
  let _csrf: string;
  return Object.assign(client, {
    /** Reads a page, and keeps its CSRF token for `submit`. */
    async open(path) {
      const page = await client.get(path);
      _csrf = /name="_csrf" value="([^"]+)"/.exec(page.text)?.[1] ?? _csrf;
      return page;
    },
    submit: (path, fields = {}) => client.post(path, { ...fields, _csrf }),
    async enter(path, name, password = PASSWORD) {
      await this.open(path);
      const reply = await this.submit(path, { name, password });
      return reply.headers.location ? this.open(reply.headers.location) : reply;
    },
    /** Returns the new note's address. */
    async write(title, body = "") {
      return (await this.submit("/notes/new", { title, body })).headers.location;
    },
    async api() {
      const page = await this.submit("/tokens", { label: "Tests" });
      return apiOf(client.server, /notes_[\w-]{43}/.exec(page.text)[0]);
    },
  });
}

export async function register(server, name) {
  const client = browserOf(server);
  await client.enter("/register", name);
  return client;
}

export function apiOf(server, token) {
  const authorization = `Bearer ${token}`;
  const call = (method, path, content = undefined) =>
    content?.file
      ? visitor(server).post(`/api${path}`, content, { authorization })
      : send(server, `/api${path}`, {
          method,
          headers: { authorization, "content-type": "application/json" },
          body: JSON.stringify(content),
        });
  return Object.assign(call, { token });
}
