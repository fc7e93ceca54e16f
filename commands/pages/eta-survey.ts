import type { Eta } from "eta";

/** What a template's source tells, with that of the partials and layouts which it names. */
export interface Survey {
  /** It uses `await`, so only `renderAsync` can run it. */
  awaits: boolean;
  /** It prints `it.body` escaped, which a layout must not. */
  escapesBody: boolean;
  /** Missing files and syntax errors. */
  readonly problems: string[];
}

const COMMENT_OR_STRING = /\/\*.*?\*\/|\/\/[^\n]*|("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')/gs;
const NAMED_TEMPLATE = /(?<![\w$.])(include|includeAsync|layout)\(\s*(["'`])([^"'`$\\]+)\2\s*[,)]/g;
/** One file has endless spellings, and a route may let the client choose among them. */
const MOST_REMEMBERED = 1000;
const surveys = new WeakMap<Eta, Map<string, Survey>>();

/** By shape, since the program may have another copy of Eta than this package does. */
export function isEta(engine: object): engine is Eta {
  const { renderAsync, parse, templatesAsync } = engine as Partial<Eta>;
  return typeof renderAsync === "function" && typeof parse === "function" && templatesAsync !== undefined;
}

/** The survey of a template, which is made once unless `anew` is set. It runs none of the template's code. */
export function surveyOf(eta: Eta, name: string, anew = false): Survey {
  const known = surveys.get(eta) ?? new Map<string, Survey>();
  const earlier = known.get(name);
  if (earlier && !anew) return earlier;
  const survey: Survey = { awaits: false, escapesBody: false, problems: [] };
  survey.awaits = visit(eta, name, undefined, survey, new Map());
  if (known.size >= MOST_REMEMBERED) known.clear();
  surveys.set(eta, known.set(name, survey));
  return survey;
}

/** Returns whether the template awaits. `seen` has that answer for each file so far, as a partial may include itself. */
function visit(eta: Eta, name: string, from: string | undefined, survey: Survey, seen: Map<string, boolean>): boolean {
  const { problems } = survey;
  if (name.startsWith("@") || !eta.resolvePath || !eta.readFile) {
    const awaits = !eta.templatesSync.get(name);
    if (awaits && !eta.templatesAsync.get(name)) problems.push(`No template is loaded under the name "${name}".`);
    return awaits && Boolean(eta.templatesAsync.get(name));
  }
  try {
    const filepath = eta.resolvePath(name, { filepath: from });
    if (seen.has(filepath)) return seen.get(filepath) === true;
    const source = eta.readFile(filepath);
    const tags = eta.parse(source).filter((part) => typeof part !== "string");
    const body = `${eta.config.varName}.body`;
    if (!from && eta.config.autoEscape) survey.escapesBody = tags.some(({ t, val }) => t === "i" && val === body);
    const code = tags.map((tag) => tag.val.replace(COMMENT_OR_STRING, "$1")).join("\n");
    let awaits = /(?<![\w$.])await\b(?!\s*:)/.test(code.replace(COMMENT_OR_STRING, ""));
    seen.set(filepath, awaits);
    eta.compile(source, { async: awaits });
    for (const [, call, , other = ""] of code.matchAll(NAMED_TEMPLATE)) {
      if (!visit(eta, other, filepath, survey, seen)) continue;
      if (call === "layout") awaits = true;
      if (call === "include")
        problems.push(`"${other}" uses await, so "${name}" needs await includeAsync("${other}").`);
    }
    seen.set(filepath, awaits);
    return awaits;
  } catch (error) {
    // Below its first lines, Eta's message for a syntax error is the whole of the code that it generated.
    const reason = String((error as Error).message)
      .split(/\n=+\n/)[0]
      ?.replace(/\s+/g, " ");
    problems.push(`The template "${name}"${from ? `, which ${from} names,` : ""} cannot be used: ${reason}`);
    return false;
  }
}
