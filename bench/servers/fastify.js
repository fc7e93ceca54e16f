// With schemas for validation and for serialisation, and no logger, as Fastify's own benchmarks have it.
import fastify from "fastify";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

const app = fastify();
const object = (types, required = []) => ({
  type: "object",
  required,
  properties: Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }])),
});
const hello = (method, url) =>
  app.route({
    method,
    url,
    schema: { response: { 200: object({ hello: "string" }) } },
    handler: (_, reply) => void reply.send({ hello: "world" }),
  });

function captures() {
  app.decorateRequest("post", null);
  const schema = {
    querystring: object({ page: "integer" }),
    response: { 200: object({ user: "string", post: "string", page: "integer", next: "integer" }) },
  };
  const preHandler = (request, _, done) => {
    request.post = work.findPost(request.params.user, request.params.post);
    done();
  };
  registerAll(hello, (path) =>
    app.get(
      path,
      { schema, preHandler },
      (request, reply) => void reply.send(work.paginate(request.post, request.query.page ?? 1)),
    ),
  );
}

const files = () => app.register(import("@fastify/static"), { root: work.filesDirectory, prefix: "/assets/" });

const scenarios = {
  hello: () => hello("GET", "/hello"),
  captures,
  missing: captures,
  "small-file": files,
  "large-file": files,
  post() {
    const person = object({ name: "string", age: "integer" }, ["name", "age"]);
    app.post("/people", { schema: { body: person, response: { 200: person } } }, ({ body }, reply) => {
      reply.send({ name: body.name, age: body.age });
    });
  },
  async page() {
    const { Eta } = await import("eta");
    await app.register(import("@fastify/cookie"));
    const options = { secret: work.secret, cookie: { secure: false }, rolling: false, saveUninitialized: false };
    await app.register(import("@fastify/session"), options);
    await app.register(import("@fastify/view"), {
      engine: { eta: new Eta() },
      templates: work.viewsDirectory,
      production: true,
    });
    app.decorateRequest("values", null);
    app.get("/login", (request, reply) => {
      request.session.set("user", "Ada");
      reply.send();
    });
    const step = (fill) => (request, _, done) => {
      fill(request.values, request);
      done();
    };
    const preHandler = [
      step((_, request) => Object.assign(request, { values: { user: request.session.get("user") } })),
      ...work.pageSteps.map(step),
    ];
    app.get("/page", { preHandler }, (request, reply) => reply.view("page.eta", request.values));
  },
};

await scenarios[work.scenario]();
await app.listen({ port: 0, host: "127.0.0.1" });
work.announce(app.server.address().port);
