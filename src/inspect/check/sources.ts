import { path } from "../../../datasources/path.js";
import type { Route } from "../../core/index.js";
import { splitVerb } from "../../routing/pattern.js";
import { readsBody } from "../inputs.js";
import { didYouMean, listed, nearest, slipFor } from "../suggest.js";
import { ANY_CAPTURE, isReplaced, keysIn, mayHaveAnyKey, mayHaveAnySource, STARTUP_FUNCTION } from "./facts.js";
import { origin } from "./flow.js";
import { type Fault, type Read, reads, sourceName } from "./read.js";

/** The fault of a word whose datasource is missing, or never has that key on this route. */
export function sourceFault(read: Read): Fault | undefined {
  const { ref, step, flow } = read;
  const name = sourceName(ref);
  if (isReplaced(name, step, read.facts)) return undefined;
  const source = flow.map.datasource(name, step);
  if (!source) return unknownSource(read, name);
  if (ref.source === "datasource") return undefined;
  if (source === path) return unknownCapture(read);
  if (typeof source.value !== "function" && !mayHaveAnySource(read.facts)) {
    const what = `the datasource "${name}" has no value method. To pass the datasource itself, write "ds:${name}".`;
    return ["unknown-source", () => `${reads(read)}, but ${what}`];
  }
  const { keys, ignoresCase, in: place } = source.about ?? {};
  const fold = (key: string): string => (ignoresCase ? key.toLowerCase() : key);
  if (!keys || keys.some((key) => fold(key) === fold(ref.key)))
    return readsBody(source) ? missingBody(read) : undefined;
  const otherwise = `It has ${listed(keys)}.${place === "raw" ? ' For the parsed body, write "post:".' : ""}`;
  const fix = (): string => didYouMean(ref.key, keys, otherwise, `${name}:`);
  return ["unknown-source", () => `${reads(read)}, but "${name}" has no such key. ${fix()}`];
}

export function unknownSource(read: Read, name: string): Fault | undefined {
  const { ref, binding, step, facts, flow } = read;
  // A route may offer the session as one source among others, whether or not the app has sessions.
  if (name === "session" && binding?.sources.some(({ source }) => source !== name)) return undefined;
  const maybeAdded = mayHaveAnySource(facts);
  const explain = (): string => {
    const names = new Set(["cxt", ...flow.map.app.context.view(step.scope.scope).datasources().keys()]);
    const provider = flow.routes.find(({ datasources }) => datasources.some((each) => each.name === name));
    if (provider && !mayHaveAnyKey(facts)) {
      const fix = "Write Provides on this route or its group, or add the datasource to the app's context.";
      return `${reads(read)}, but the Provides of ${provider.name} holds only for that route's steps. ${fix}`;
    }
    const meant = maybeAdded ? slipFor(name, names) : nearest(name, names);
    if (maybeAdded && !meant) return "";
    const fix =
      meant && binding
        ? `Did you mean "${ref.source === name ? `${meant}:${ref.key}` : `ds:${meant}`}"?`
        : name === "session"
          ? 'Add it with context.addDatasource("session", sessions({ secret })).'
          : `Add it with context.addDatasource("${name}", ...)${binding ? `, or use one of ${[...names].sort().join(", ")}` : ""}.`;
    return `${reads(read)}, but there is no datasource "${name}". ${fix}`;
  };
  return ["unknown-source", explain];
}

function unknownCapture(read: Read): Fault | undefined {
  const { ref, step, facts, flow } = read;
  const { route } = step;
  const pattern = flow.map.pattern(route);
  if (pattern.captures.has(ref.key) || flow.map.resolvesByName) return undefined;
  if (facts.has(ref.label) || facts.has(ANY_CAPTURE)) return undefined;
  if (facts.has(STARTUP_FUNCTION) && pattern.captures.size === 0 && !route.name.startsWith("@")) return undefined;
  const byIndex = /^\d+$/.test(ref.key);
  if (byIndex && (pattern.tail !== undefined || route.name === "@before")) return undefined;
  const keys = [...new Set([...flow.capturesOf(step), ...keysIn(facts, "path")])];
  if (keys.includes(byIndex ? String(Number(ref.key)) : ref.key)) return undefined;
  const explain = (): string => {
    const names = keys.filter((key) => !/^\d+$/.test(key));
    if (route.name === "@before") return "no pattern has matched yet. Read a segment by index, or use a Group.";
    if (byIndex) return `the path has no segment ${ref.key}. Segments count from 0.`;
    if (ref.key === "**") return 'the pattern has no tail. End it in "/**".';
    const fix =
      names.length === 1
        ? `Did you mean "path:${names[0]}"?`
        : `Add {${ref.key}} to it${names.length > 0 ? `, or read one of ${names.join(", ")}` : ""}.`;
    return `the pattern captures no "${ref.key}". ${didYouMean(ref.key, names, fix, "path:")}`;
  };
  return ["unknown-capture", () => `${reads(read)}, but ${explain()}`];
}

/** The fault of a parameter that only a request's body can fill, on a route whose requests have none. */
function missingBody(read: Read): Fault | undefined {
  const { binding, ref, step, flow } = read;
  const { map } = flow;
  const isBodiless = (route: Route): boolean =>
    map.pattern(route).verbs?.every(({ literal }) => literal === "GET" || literal === "HEAD") ?? false;
  if (!binding || binding.default || !isBodiless(step.route) || flow.targets.has(origin(step.route))) return undefined;
  if (!binding.sources.every(({ source }) => readsBody(map.datasource(source, step))) || map.resolvesByName) {
    return undefined;
  }
  const explain = (): string => {
    const [, own] = splitVerb(step.route.name);
    // A form's POST often reroutes to its page, which then shows what was sent.
    if (flow.routes.some((route) => splitVerb(route.name)[1] === own && !isBodiless(route))) return "";
    const fix = `Read the query string with "query:${ref.key}", or make the route "POST ${own}".`;
    return `${reads(read)}, but a GET request has no body. ${fix}`;
  };
  return ["missing-body", explain];
}

/** The fault of two words that are joined by punctuation, and so are read as one key. */
export function joinedWords(read: Read): Fault | undefined {
  const { ref, step, flow } = read;
  const joint = /[,;|]+(?:$|(\w+):)/.exec(ref.key);
  const next = joint?.[1];
  if (!joint || (next && next !== "cxt" && next !== "ds" && !flow.map.datasource(next, step))) return undefined;
  return [
    "suspect-source",
    () => `${reads(read)}, where "${joint[0][0]}" is a part of the key. Separate sources with spaces only.`,
  ];
}
