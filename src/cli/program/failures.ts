import { FatalError, toError } from "../../core/index.js";

/** The error for a command line that names something the program cannot use. */
export function unusable(message: string): FatalError {
  return Object.assign(new FatalError(message), { exitCode: 2 });
}

/** For work whose failures say all in their message, or have been logged in full already. */
export async function plainly<T>(work: () => T, exitCode = 1): Promise<Awaited<T>> {
  try {
    return await work();
  } catch (cause) {
    throw Object.assign(new FatalError(toError(cause).message, { cause }), { exitCode });
  }
}
