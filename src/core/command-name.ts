import { readFileSync } from "node:fs";

/**
 * JavaScript names a function after its constant, but not the result of a call, so `const Greet = command(...)`
 * would be nameless in every message. The returned function reads the name off the line that called `callee`, the
 * first time that it is needed. It gives "" where the source cannot be read.
 */
export function nameAtCallSite(callee: (...args: never[]) => unknown): () => string {
  const site: { stack?: string } = {};
  Error.captureStackTrace(site, callee);
  let name: string | undefined;
  return () => (name ??= readName(String(site.stack).split("\n")[1] ?? ""));
}

function readName(frame: string): string {
  const [, file = "", line, column] = /(?:\(|at )((?:file:|\/|[A-Z]:\\).*):(\d+):(\d+)\)?$/.exec(frame) ?? [];
  try {
    const source = readFileSync(file.startsWith("file:") ? new URL(file) : file, "utf8").split("\n")[Number(line) - 1];
    const before = source?.slice(0, Number(column) - 1).slice(-200) ?? "";
    return /(?:const|let|var) ([\w$]+)[^=]*= *$|([\w$]+): *$/.exec(before)?.slice(1).find(Boolean) ?? "";
  } catch {
    return "";
  }
}
