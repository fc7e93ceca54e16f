import provideRequire from "./entries/provide-require.cjs";

provideRequire(import.meta.url);

export * from "./cli/index.js";
export {
  type AnyCommand,
  type AnySchema,
  type App,
  anything,
  bigint,
  boolean,
  type Command,
  type Condition,
  type Context,
  command,
  createJob,
  type Datasource,
  type Declaration,
  date,
  type Effects,
  FatalError,
  frozenList,
  type GroupBuilder,
  guard,
  Invalid,
  int,
  isError,
  isSchema,
  type Job,
  type Limits,
  type Logger,
  list,
  localPath,
  type MaybePromise,
  namesCredential,
  number,
  oneOf,
  optional,
  type ParamBuilder,
  ParameterError,
  type Preparing,
  provided,
  RecoverableError,
  type Registry,
  type RequestResolver,
  Reroute,
  type Route,
  type RouteBuilder,
  RouteError,
  type Router,
  type RouteSpec,
  type Schema,
  type SourceDescription,
  type Step,
  type StepBuilder,
  type StepEvent,
  type StepObserver,
  type StepSpec,
  Stop,
  type TextSources,
  text,
  trusted,
  validate,
  validateForm,
  type Words,
} from "./core/index.js";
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
export { stringifyJSON } from "./http/stringify.js";
export * from "./inspect/index.js";
export { URIPathResolver } from "./routing/resolver.js";
export { urlFor } from "./routing/url-for.js";
export { cookoo } from "./server/app.js";
export { createFetchHandler } from "./server/fetch-handler.js";
export { createHandler } from "./server/handler.js";
export { type RunningServer, type ServeOptions, serve } from "./server/serve.js";
export type { EmbedOptions, HandlerOptions } from "./server/site.js";
export { checkStartup, shutDown, startUp } from "./server/start-stop.js";
