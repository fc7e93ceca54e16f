import { isDate } from "node:util/types";
import {
  anything,
  type Context,
  command,
  FatalError,
  frozenList,
  guard,
  optional,
  text,
  trusted,
} from "../../src/core/index.js";
import { codecsOf, findCodec } from "../../src/http/codecs.js";
import { findExchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { headers, responseCode } from "../reply/params.js";
import { fillReply } from "../reply/target.js";
import { replyWarning } from "../reply/warning.js";

type Envelope = string | ((content: unknown, cxt: Context) => unknown);

/**
 * Sends a value as JSON, XML or another type, by content negotiation.
 *
 * @example
 * registry.Route("GET /notes").Does(ListNotes, "notes").Does(Respond).Using("content").From("cxt:notes");
 */
export const Respond = command({
  name: "Respond",
  help:
    "Sets the response to `content`, in the type that the client's `Accept` header prefers, or fails with 406. " +
    "`types` lists the types to offer, the default first; without it they are JSON, every registered codec and plain " +
    "text. `envelope` is a key to put the content under, or a function that wraps it. Plain text has no envelope. " +
    "Returns true, or false outside an HTTP request. The route goes on.",
  params: {
    content: anything,
    types: optional(trusted(frozenList(text))),
    envelope: optional(
      trusted(guard<Envelope>("a key or a function", (value) => ["string", "function"].includes(typeof value))),
    ),
    responseCode,
    headers,
  },
  effects: ({ responseCode, types, envelope, headers }, given) => ({
    reply: {
      status: responseCode,
      statusParam: "responseCode",
      contentType: types?.[0] ?? "application/json",
      types,
      // Nothing is known of what a function, or an envelope from a source, makes of the content.
      content: typeof envelope === "string" || !(envelope || given?.includes("envelope")) ? "content" : undefined,
      envelope: typeof envelope === "string" ? envelope : undefined,
    },
    fails: [406],
    warning:
      types?.length === 0
        ? 'With no "types", every request is a 406. List some, or leave it out.'
        : replyWarning({ responseCode, headers }),
  }),
  prepare({ types = [] }, cxt, { warn }) {
    for (const type of types) if (!canWrite(type, cxt)) warn(noCodec(type));
  },
  run(cxt, params) {
    const current = findExchange(cxt);
    if (!current) return false;
    const { request, reply } = current;
    const offers = offersFor(params.types, cxt);
    reply.vary("Accept");
    // In an error route, a 406 would hide what really went wrong.
    const type = choose(request, offers) ?? ((params.responseCode ?? reply.status ?? 200) >= 400 && offers[0]);
    if (!type) {
      const message = `This address answers with ${offers.map(bare).join(", ")}. Name one of them in Accept.`;
      return new HttpError(406, message, { code: "not-acceptable" });
    }
    fillReply(reply, encode(type, params.content, params.envelope, cxt), type, params);
    return true;
  },
});

const knownOffers = new WeakMap<object, { codecs: unknown; offers: string[] }>();

/** Each with its parameters, since `Accept: application/json; charset=utf-8` matches only an offer that has them. */
function offersFor(types: readonly string[] | undefined, cxt: Context): string[] {
  const all = codecsOf(cxt);
  const codecs = all.length > 0 ? all : undefined;
  const key = types ?? codecs ?? knownOffers;
  const known = knownOffers.get(key);
  if (known && known.codecs === codecs) return known.offers;

  const registered = all.filter((codec) => codec.encode).map((codec) => bare(codec.type));
  const aliases = registered.includes("application/xml") ? ["text/xml"] : [];
  const offers = [...new Set(types ?? ["application/json", ...registered, "text/plain", ...aliases])].map((type) => {
    const codec = findCodec(cxt, type);
    if (!canWrite(type, cxt)) throw new FatalError(noCodec(type));
    return type.includes(";") ? type : type + (codec?.encode ? codec.type.replace(/^[^;]*/, "") : "; charset=utf-8");
  });
  knownOffers.set(key, { codecs, offers });
  return offers;
}

function canWrite(type: string, cxt: Context): boolean {
  return findCodec(cxt, type)?.encode !== undefined || /^text\/plain$|[/+]json$/.test(bare(type));
}

function noCodec(type: string): string {
  const advice = type.includes("/")
    ? "Register one with addCodec"
    : 'Write a whole media type, such as "application/json"';
  return `Respond has no codec that writes ${type}. ${advice}.`;
}

function choose(request: HttpRequest, offers: readonly string[]): string | undefined {
  const accept = request.header("accept");
  if (!accept || accept === "*/*") return offers[0];
  // A browser's address bar asks for HTML, then XML, then anything. It is not XML that its user is after.
  if (accept.startsWith("text/html,") && accept.includes("*/*")) {
    return offers.find((offer) => bare(offer) === "text/html") ?? offers[0];
  }
  return request.prefers("mediaType", offers);
}

function encode(type: string, content: unknown, envelope: Envelope | undefined, cxt: Context): string | Uint8Array {
  const codec = findCodec(cxt, type);
  if (!codec?.encode && bare(type) === "text/plain") {
    if (typeof content !== "object" || content === null) return String(content ?? "");
    return isDate(content) ? content.toISOString() : stringifyJSON(content, 2);
  }
  let value = content;
  if (envelope !== undefined)
    value = typeof envelope === "string" ? { [envelope]: content ?? null } : envelope(content, cxt);
  return codec?.encode ? codec.encode(value) : stringifyJSON(value);
}

function bare(type: string): string {
  return type.replace(/\s*;.*/, "").toLowerCase();
}
