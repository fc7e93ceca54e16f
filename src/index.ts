export * from "./cli/index.js";
export type { RouteSpec, StepSpec } from "./core/add-routes.js";
export type { MaybePromise } from "./core/async.js";
export type { GroupBuilder, ParamBuilder, RouteBuilder, StepBuilder, Words } from "./core/builder-types.js";
export { type AnyCommand, type Command, command, type Declaration, type Effects } from "./core/command.js";
export type { Context } from "./core/context.js";
export type { Datasource } from "./core/datasource.js";
export { ParameterError, RouteError } from "./core/errors.js";
export { FatalError, RecoverableError, Reroute, Stop } from "./core/interrupts.js";
export type { Limits } from "./core/limits.js";
export type { Logger } from "./core/log.js";
export type { StepEvent, StepObserver } from "./core/observer.js";
export type { Registry } from "./core/registry.js";
export type { Condition, Route } from "./core/route.js";
export type { App, RequestResolver, Router } from "./core/router.js";
export { type AnySchema, Invalid, type Schema } from "./core/schema.js";
export {
  anything,
  boolean,
  date,
  guard,
  int,
  list,
  localPath,
  number,
  oneOf,
  optional,
  text,
  trusted,
} from "./core/schemas.js";
export type { Step } from "./core/step.js";
export { decodeText } from "./http/body/charset.js";
export { parseJSON } from "./http/body/json.js";
export type { Upload } from "./http/body/upload.js";
export { addCodec, type Codec, codecsOf, findCodec } from "./http/codecs.js";
export { type Exchange, exchange, findExchange } from "./http/exchange.js";
export { escapeHTML, htmlPage } from "./http/html.js";
export { HttpError } from "./http/http-error.js";
export { onHost } from "./http/on-host.js";
export { Reply } from "./http/reply.js";
export type { HttpRequest } from "./http/request.js";
export * from "./inspect/index.js";
export { URIPathResolver } from "./routing/resolver.js";
export { urlFor } from "./routing/url-for.js";
export { cookoo } from "./server/app.js";
export { createFetchHandler } from "./server/fetch-handler.js";
export { createHandler } from "./server/handler.js";
export { type RunningServer, type ServeOptions, serve } from "./server/serve.js";
export type { EmbedOptions, HandlerOptions } from "./server/site.js";
export { shutDown, startUp } from "./server/start-stop.js";
