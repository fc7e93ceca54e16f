// With official plugins, and schemas for validation and for serialisation. Only the stack scenario has a logger.
import fastify, { LogController } from "fastify";
import { registerAll } from "../lib/route-table.js";
import * as work from "./work.js";

const production = () => import("./production.js");

// By default Fastify logs two lines for each request. The other servers log one, so it does too, in a hook.
const logging = async () => ({
  loggerInstance: (await production()).logger(),
  logController: new LogController({ disableRequestLogging: true }),
  requestIdHeader: "x-request-id",
  genReqId: () => crypto.randomUUID(),
});
const app = fastify(work.scenario === "stack" ? await logging() : {});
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

const ROW = object({ id: "integer", title: "string", body: "string", stars: "integer" });
const ROW_BY_ID = { params: object({ id: "integer" }), response: { 200: ROW } };

async function stack() {
  const { addNote, NewNote, POLICY, requestLimit } = await production();
  const { validatorCompiler } = await import("fastify-type-provider-zod");
  app.setValidatorCompiler(validatorCompiler);
  app.addHook("onRequest", (request, reply, done) => {
    reply.header("x-request-id", request.id);
    done();
  });
  app.addHook("onResponse", (request, reply, done) => {
    const { method, url, ip, headers, routeOptions } = request;
    const fields = {
      method,
      url,
      status: reply.statusCode,
      ip,
      userAgent: headers["user-agent"],
      route: routeOptions.url,
      ms: reply.elapsedTime,
    };
    request.log.info(fields, "request");
    done();
  });
  // The same five headers as the other servers send.
  await app.register(import("@fastify/helmet"), {
    contentSecurityPolicy: { useDefaults: false, directives: POLICY },
    crossOriginResourcePolicy: false,
    originAgentCluster: false,
    strictTransportSecurity: false,
    xDnsPrefetchControl: false,
    xDownloadOptions: false,
    xPermittedCrossDomainPolicies: false,
    xXssProtection: false,
  });
  await app.register(import("@fastify/cors"), { origin: [work.origin] });
  await app.register(import("@fastify/rate-limit"), { max: requestLimit, timeWindow: 60_000 });
  await app.register(import("@fastify/jwt"), { secret: work.secret, verify: { algorithms: ["HS256"] } });
  const added = object({ owner: "string", title: "string" });
  added.properties.tags = { type: "array", items: { type: "string" } };
  app.post(
    "/notes",
    { onRequest: (request) => request.jwtVerify(), schema: { body: NewNote, response: { 200: added } } },
    ({ user, body }, reply) => void reply.send(addNote(user.sub, body)),
  );
}

const scenarios = {
  stack,
  async "zod-result"() {
    const [{ findNote, Id, Note }, { z }] = [await production(), await import("zod")];
    const { serializerCompiler, validatorCompiler } = await import("fastify-type-provider-zod");
    app.setValidatorCompiler(validatorCompiler);
    app.setSerializerCompiler(serializerCompiler);
    const schema = { params: z.object({ id: Id }), response: { 200: Note } };
    app.get("/notes/:id", { schema }, ({ params }, reply) => void reply.send(findNote(params.id)));
  },
  async "sqlite-row"() {
    const { oneRow, prepareSqlite } = await production();
    const statement = await prepareSqlite(oneRow("?"));
    app.get("/notes/:id", { schema: ROW_BY_ID }, ({ params }, reply) => {
      const row = statement.get(params.id);
      if (row) reply.send(row);
      else reply.callNotFound();
    });
  },
  async "sqlite-rows"() {
    const { fiftyRows, prepareSqlite } = await production();
    const statement = await prepareSqlite(fiftyRows("?"));
    const schema = {
      querystring: object({ after: "integer" }, ["after"]),
      response: { 200: { type: "array", items: ROW } },
    };
    app.get("/notes", { schema }, ({ query }, reply) => void reply.send(statement.all(query.after)));
  },
  async "postgres-row"() {
    const find = await (await production()).preparePostgres();
    app.get(
      "/notes/:id",
      { schema: ROW_BY_ID },
      async ({ params }, reply) => (await find(params.id)) ?? reply.code(404).send(),
    );
  },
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
