import { FatalError } from "../../core/index.js";

/** The error for a command line that names something the program cannot use. */
export function unusable(message: string): FatalError {
  return Object.assign(new FatalError(message), { exitCode: 2 });
}
