import type { SourceRef, Step } from "../../core/index.js";

/** A client's value, and the step that put it into the context. */
export interface Taint {
  readonly ref: SourceRef;
  readonly step: Step;
  /** A schema has narrowed it, which is enough for a `trusted` parameter but not for a `provided` one. */
  readonly narrowed?: boolean;
}

/**
 * What may be there when a step starts, by the word that reads it: `cxt:user`, `path:id`, `datasource:db`. It only
 * ever says "may", so that whatever is missing from it is missing on every way to the step.
 */
export type Facts = Map<string, Taint | undefined>;

/** Code that declares nothing has run, and may have left anything. */
export const ANY_KEY = "any key";
export const ANY_SOURCE = "any source";
export const ANY_CAPTURE = "any capture";
/** A step of `@startup` has run, and may have added a datasource. Once the app has started, its context tells. */
export const STARTUP_STEP = "startup step";
/** That step was a plain function, so it may also have put any key, or replaced a built-in source. */
export const STARTUP_FUNCTION = "startup function";
/** The route does not only run as a job, which no error route and no `@after` follows. */
export const FOREGROUND = "foreground";
/** The route is run by name, in a context that its caller may have filled. */
export const CALLED = "called";

/** Where a step whose `effects.user` is `"gives"` puts the user. */
export const USER: SourceRef = { source: "cxt", key: "user", label: "cxt:user" };

export function mayHaveAnyKey(facts: Facts): boolean {
  return facts.has(ANY_KEY) || facts.has(STARTUP_FUNCTION);
}

export function mayHaveAnySource(facts: Facts): boolean {
  return facts.has(ANY_SOURCE) || facts.has(STARTUP_STEP);
}

/** The same facts, once the app's context shows what `@startup` has left. */
export function afterStartup(facts: Facts): Facts {
  return new Map([...facts].filter(([label]) => label !== STARTUP_STEP && label !== STARTUP_FUNCTION));
}

/** The keys that may be there in one source, such as `cxt`. */
export function keysIn(facts: Facts, source: string): string[] {
  return [...facts.keys()].flatMap((label) => (label.startsWith(`${source}:`) ? label.slice(source.length + 1) : []));
}

/** Whether an earlier step or route may have put a datasource of its own under this name. */
export function isReplaced(name: string, step: Step, facts: Facts): boolean {
  return (facts.has(`datasource:${name}`) || facts.has(`provided:${name}`)) && !step.provides(name);
}

export function plus(facts: Facts, ...labels: string[]): Facts {
  return new Map([...facts, ...labels.map((label) => [label, undefined] as const)]);
}

/** Adds facts to others, and tells whether any was new. */
export function merge(into: Facts, facts: Facts): boolean {
  let grew = false;
  for (const [label, taint] of facts) {
    const known = into.get(label);
    if (into.has(label) && (!taint || (known && (!known.narrowed || taint.narrowed)))) continue;
    into.set(label, taint);
    grew = true;
  }
  return grew;
}
