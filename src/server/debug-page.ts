import { type Binding, type Context, isError, namesCredential, type Step, type StepEvent } from "../core/index.js";
import type { Exchange } from "../http/exchange.js";
import { escapeHTML, htmlPage } from "../http/html.js";
import { titleOf } from "../http/http-error.js";
import { answerProblem } from "../http/problem.js";

type Run = StepEvent & { ms?: number };

const HIDDEN = "(hidden)";
/** A shorter value would turn up by chance all over the page. */
const SHORTEST_SECRET = 6;
const [MOST_ITEMS, MOST_DEPTH, LONGEST_TEXT] = [20, 4, 300];

const STYLE =
  "h2{font-size:1.05rem;margin:2rem 0 .5rem}.message{font-size:1.15rem;color:var(--bad);margin:0;white-space:pre-wrap}" +
  ".failed{color:var(--bad);font-weight:600}.skipped,.note{color:var(--muted)}.note{margin:.4rem 0}" +
  "td:first-child,td:nth-child(2){overflow-wrap:normal}td code{white-space:pre-wrap}";

const runsOf = (exchange: Exchange): Run[] => exchange.cxt.once(runsOf, () => []);

/** Keeps what each step of the request does, for `answerWithCause`. */
export function recordSteps(exchange: Exchange): void {
  exchange.cxt.observe(async (event: Run, run) => {
    runsOf(exchange).push(event);
    const start = performance.now();
    await run();
    event.ms = performance.now() - start;
  });
}

/** Answers a 5xx with its cause, secrets hidden: a browser with a page, and any other client with problem JSON. */
export function answerWithCause(exchange: Exchange, error: Error, status: number): void {
  const secrets = new Secrets(exchange.cxt);
  // A secret of one step can reach the next under another name, or be quoted in the error.
  for (const run of runsOf(exchange)) for (const binding of run.step.bindings) secrets.describeParameter(binding, run);
  answerProblem(exchange, error, status, (text) => secrets.scrub(text));
  if (exchange.reply.getHeader("content-type")?.startsWith("text/html")) showPage(exchange, error, status, secrets);
}

/** Makes the reply a page that shows the chain, the failed step and its parameters. */
function showPage(exchange: Exchange, error: Error, status: number, secrets: Secrets): void {
  const { request, reply } = exchange;
  const runs = runsOf(exchange);
  const failed = runs.findLast((run) => run.error === error) ?? runs.find((run) => run.error);
  const show = (text: string): string => escapeHTML(secrets.scrub(text));

  const skipped = (failed?.step.route.plan.steps ?? []).filter((step) => !runs.some((run) => run.step === step));
  const chain = runs.flatMap((run) => {
    const own = stepRow(run.step, run.error ? "failed" : "ran", `${(run.ms ?? 0).toFixed(1)} ms`);
    return run === failed ? [own, ...skipped.map((step) => stepRow(step, "skipped", ""))] : own;
  });
  const parameters = (failed?.step.bindings ?? [])
    .filter((binding) => binding.bound || failed?.params?.[binding.name] !== undefined)
    .map((binding) => {
      const from = binding.sources.map(({ label }) => label).join(" ") || (binding.bound ? "constant" : "default");
      const value = secrets.describeParameter(binding, failed as Run);
      return `<tr><td>${escapeHTML(binding.name)}<td><code>${escapeHTML(from)}</code><td><code>${show(value)}</code>`;
    });

  const title = titleOf(status);
  const where = `${request.method} ${request.base}${request.path}${failed ? ` failed at ${failed.step.place} (${failed.step.route.location})` : ""}`;
  const body = [
    `<h1><small>${status}</small> ${escapeHTML(title)}</h1>`,
    `<p class="message">${show(`${error.message}`)}</p><p class="note">${show(where)}</p>`,
    table("Chain", ["Route", "Step", "Command", "Result", "Outcome", "Time"], chain),
    table("Parameters of the failed step", ["Name", "From", "Value"], parameters),
    `<h2>Stack</h2><pre>${show(stackOf(error, MOST_DEPTH))}</pre>`,
    `<p class="note">The server shows this page because it runs with <code>debug: true</code>.</p>`,
  ];
  reply.setHeaders({
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'",
    "cache-control": "no-store",
  });
  reply.body = htmlPage(`${status} ${title}`, body.join(""), STYLE);
}

function stepRow(step: Step, outcome: string, time: string): string {
  const cells = [step.route.name, `${step.number}`, step.command.name || "anonymous", step.result ?? "", outcome, time];
  return `<tr class="${outcome}">${cells.map((cell) => `<td>${escapeHTML(cell)}`).join("")}`;
}

function table(title: string, heads: string[], rows: string[]): string {
  return rows.length === 0 ? "" : `<h2>${title}</h2><table><tr><th>${heads.join("<th>")}${rows.join("")}</table>`;
}

/** Without the error's other properties: those of an HTTP or a database client hold its credentials. */
function stackOf(error: Error, causes: number): string {
  const { stack, cause } = error;
  const own = `${stack ?? error.message}`;
  return isError(cause) && causes > 0 ? `${own}\n\nCaused by ${stackOf(cause, causes - 1)}` : own;
}

/** Describes values without their secrets, and remembers those so as to find them in other text. */
class Secrets {
  private readonly known = new Set<string>();

  constructor(private readonly cxt: Context) {}

  describeParameter({ name, sources }: Binding, { params, step }: Run): string {
    if (!params) return "(not read)";
    const secretSource = sources.some(({ source, key }) => {
      if (namesCredential(key) || source === "cxt" || source === "datasource") return namesCredential(key);
      const { about, suppliedBy } = step.datasource(source, this.cxt) ?? {};
      // Unless it says otherwise, only a source that shows what the caller sent is taken to be harmless.
      return about?.secret?.(key) ?? !(suppliedBy && about);
    });
    return this.describe(params[name], secretSource || namesCredential(name), MOST_DEPTH);
  }

  scrub(text: string): string {
    const longestFirst = [...this.known].sort((a, b) => b.length - a.length);
    return longestFirst
      .reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text)
      .replace(/(?<=:\/\/)[^\s/]+(?=@)/g, HIDDEN)
      .replace(/(?<![\w-])([\w-]+)=[^\s&;"']+/g, (pair, name) => (namesCredential(name) ? `${name}=${HIDDEN}` : pair));
  }

  private describe(value: unknown, secret: boolean, depth: number): string {
    if (value === undefined) return "(no value)";
    const description = this.spell(value, secret, depth);
    return secret ? HIDDEN : description;
  }

  private spell(value: unknown, secret: boolean, depth: number): string {
    if (typeof value === "string") {
      // The token of "Bearer token" can turn up alone.
      const parts = secret ? [value, value.replace(/^(Bearer|Basic) /i, "")] : [];
      for (const part of parts) if (part.length >= SHORTEST_SECRET) this.known.add(part);
      const text = this.scrub(value);
      return JSON.stringify(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);
    }
    if (typeof value === "function") return `[function ${value.name}]`;
    if (typeof value !== "object" || value === null) return String(value);
    if (value instanceof Date) return `${value.toJSON()}`;
    const array = Array.isArray(value);
    // What a connection or a request holds is too much to vouch for.
    const plain = array || [null, Object.prototype].includes(Object.getPrototypeOf(value));
    if (!plain || depth === 0) return `[${value.constructor?.name ?? "Object"}]`;
    const keys = Object.keys(value);
    const items = keys.slice(0, MOST_ITEMS).map((key) => {
      const { value: item, get } = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
      const description = get ? "[getter]" : this.describe(item, secret || namesCredential(key), depth - 1);
      return array ? description : `${key}: ${description}`;
    });
    if (keys.length > MOST_ITEMS) items.push(`… ${keys.length - MOST_ITEMS} more`);
    return array ? `[${items.join(", ")}]` : `{ ${items.join(", ")} }`;
  }
}
