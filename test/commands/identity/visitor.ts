import { send } from "../../support/client.js";

/** A client that keeps its cookies and sends forms: as multipart when a field is a file. It follows no redirect. */
export function visitor(server) {
  const client = {
    server,
    cookies: new Map(),
    async send(path, options = {}) {
      const cookie = Array.from(client.cookies, (pair) => pair.join("=")).join("; ");
      const reply = await send(client.server, path, { ...options, headers: { cookie, ...options.headers } });
      for (const line of reply.headers["set-cookie"] ?? []) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
        if (value) client.cookies.set(name, value);
        else client.cookies.delete(name);
      }
      return reply;
    },
    get: (path, headers) => client.send(path, { headers }),
    async post(path, fields = {}, headers = {}) {
      const form = Object.values(fields).some((value) => value instanceof File)
        ? new FormData()
        : new URLSearchParams();
      for (const [name, value] of Object.entries(fields)) form.append(name, value);
      const encoded = new Response(form);
      const body = Buffer.from(await encoded.arrayBuffer());
      return client.send(path, {
        method: "POST",
        body,
        headers: { ...Object.fromEntries(encoded.headers), ...headers },
      });
    },
  };
  return client;
}
