import {
  command,
  FatalError,
  guard,
  list,
  oneOf,
  optional,
  type Registry,
  type Route,
  text,
  trusted,
} from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { escapeHTML } from "../../src/http/html.js";
import { urlFor } from "../../src/routing/url-for.js";
import { except, exceptWarning, isExcepted } from "../edge/except.js";
import { anApp } from "../inspect/app-param.js";
import { fillReply } from "../reply/target.js";

const FREQUENCIES = ["always", "hourly", "daily", "weekly", "monthly", "yearly", "never"] as const;

interface Page {
  url: string;
  lastModified?: Date | string | null;
  changeFrequency?: (typeof FREQUENCIES)[number] | null;
  /** From 0 to 1. */
  priority?: number | null;
}

/** A URL as a link on the site would spell it, alone or with hints for crawlers. */
export type SitemapEntry = string | Page;

const ENTRY =
  "a URL, or an object with a url and perhaps a lastModified date, a priority from 0 to 1 " +
  `and a changeFrequency (${FREQUENCIES.join(", ")})`;

/** The sitemap protocol's own bound for one file. */
const MOST_URLS = 50_000;
const ORIGIN = /^https?:\/\/[^/]/i;
const NO_ORIGIN = 'Sitemap needs an origin such as "https://example.com".';
const NO_PAGES = 'This sitemap is empty. Give Sitemap the "app", or "entries".';

/**
 * Sends a sitemap.xml for search engines.
 *
 * @example
 * registry.Route("GET /sitemap.xml").Does(Sitemap).With({ app, origin: "https://example.com" });
 */
export const Sitemap = command({
  name: "Sitemap",
  help:
    "Sets the response to a sitemap of `entries` and of the GET routes of `app` that have exactly one URL. It leaves " +
    "out routes that have a `When`, need authentication, redirect, send JSON, or are in or below `except`. " +
    "`priority` and `changeFrequency` apply to URLs without their own. `origin` is by default the request's. Returns " +
    "the number of URLs.",
  params: {
    app: optional(anApp),
    entries: optional(list(guard<SitemapEntry>(ENTRY, isEntry)), []),
    changeFrequency: optional(oneOf(...FREQUENCIES)),
    priority: optional(guard<number>("a number from 0 to 1", isPriority, { type: "number" })),
    origin: optional(trusted(text)),
    except,
  },
  effects({ origin, except }, given) {
    const reply = { contentType: "application/xml" };
    if (given && !given.includes("app") && !given.includes("entries")) return { reply, warning: NO_PAGES };
    return { reply, warning: origin === undefined || ORIGIN.test(origin) ? exceptWarning(except) : NO_ORIGIN };
  },
  run(cxt, { app, entries, origin, except, ...defaults }) {
    const { request, reply } = exchange(cxt);
    const site = origin ?? `${request.scheme}://${request.host ?? ""}`;
    if (!ORIGIN.test(site)) throw new FatalError(NO_ORIGIN);
    const pages = (app ? plainPaths(app.registry) : [])
      .filter((path) => !isExcepted(path.slice(1).split("/").map(decodeURIComponent), except))
      .map((path) => (path === "/" && request.base) || request.base + path);

    const urls = new Map<string, string>();
    for (const entry of [...pages, ...entries]) {
      const page = typeof entry === "string" ? { url: entry } : entry;
      urls.set(new URL(page.url, site).href, hintsOf(page, defaults));
    }
    if (urls.size > MOST_URLS) {
      throw new FatalError(
        `A sitemap holds ${MOST_URLS} addresses, not ${urls.size}. Share them among several routes.`,
      );
    }
    const lines = [
      '<?xml version="1.0" encoding="UTF-8"?>',
      '<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">',
      ...Array.from(urls, ([url, hints]) => `<url><loc>${escapeHTML(url)}</loc>${hints}</url>`),
      "</urlset>\n",
    ];
    fillReply(reply, lines.join("\n"), "application/xml; charset=utf-8", {});
    return urls.size;
  },
});

/** In the order that the protocol's schema demands. */
function hintsOf(page: Page, defaults: Omit<Page, "url">): string {
  const hints = {
    lastmod: page.lastModified && new Date(page.lastModified).toISOString(),
    changefreq: page.changeFrequency ?? defaults.changeFrequency,
    priority: (page.priority ?? defaults.priority)?.toFixed(3).replace(/00?$/, ""),
  };
  return Object.entries(hints)
    .map(([name, value]) => (value ? `<${name}>${value}</${name}>` : ""))
    .join("");
}

function isEntry(value: unknown): boolean {
  if (typeof value === "string") return true;
  const { url, lastModified, changeFrequency, priority } = (value ?? {}) as Page;
  const dated = !Number.isNaN(new Date(lastModified ?? 0).getTime());
  return (
    typeof url === "string" && dated && FREQUENCIES.includes(changeFrequency ?? "never") && isPriority(priority ?? 0)
  );
}

function isPriority(value: unknown): boolean {
  return typeof value === "number" && value >= 0 && value <= 1;
}

function plainPaths(registry: Registry): string[] {
  return registry.routes().flatMap((route) => {
    if (!/^(\S+,)?GET[, ]/.test(route.name) || /(\*\*|\.\.\.\})$/.test(route.name) || !isPage(route)) return [];
    try {
      return urlFor(registry, route.name);
    } catch {
      // It has a capture or a glob, and so no single URL.
      return [];
    }
  });
}

function isPage({ plan }: Route): boolean {
  const rulesOut = plan.steps.some(({ command, effects: { security, reply } }) => {
    const status = reply?.status ?? 200;
    const otherReply = status < 200 || status >= 300 || /json|event-stream/.test(reply?.contentType ?? "");
    return otherReply || (security && !security.optional) || Object.is(command, Sitemap);
  });
  return !rulesOut && plan.conditions.length === 0;
}
