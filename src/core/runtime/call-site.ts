import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";

/** The place in a program that called a function. It is cheap to take, as V8 spells a stack only when it is read. */
export class CallSite {
  private readonly trace: { stack?: string } = {};

  constructor(callee: (...args: never[]) => unknown) {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 2;
    Error.captureStackTrace(this.trace, callee);
    Error.stackTraceLimit = stackTraceLimit;
  }

  /** Such as `src/app.ts:12`. Undefined where the caller has no file. */
  get location(): string | undefined {
    const [caller, outer] = [this.parse(1), this.parse(2)];
    // A library's helper, such as `Resource`, writes routes for its own caller.
    const { file, line } = (caller?.file.includes("node_modules") && outer) || caller || {};
    const near = file && relative(process.cwd(), file);
    return near && `${near.startsWith("..") ? file : near}:${line}`;
  }

  /** The constant or property that the call's result is assigned to, or "" where the source cannot be read. */
  get assignedTo(): string {
    try {
      const { file = "", line = 0, column = 0 } = this.parse(1) ?? {};
      const source = readFileSync(file, "utf8").split("\n")[line - 1];
      const before = source?.slice(0, column - 1).slice(-200) ?? "";
      return /(?:const|let|var) ([\w$]+)[^=]*= *$|([\w$]+): *$/.exec(before)?.slice(1).find(Boolean) ?? "";
    } catch {
      return "";
    }
  }

  private parse(depth: number): { file: string; line: number; column: number } | undefined {
    const frame = String(this.trace.stack).split("\n")[depth] ?? "";
    const [, file, line, column] = /(?:\(|at )((?:file:|\/|[A-Z]:\\).*):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    if (!file) return undefined;
    return { file: file.startsWith("file:") ? fileURLToPath(file) : file, line: Number(line), column: Number(column) };
  }
}
