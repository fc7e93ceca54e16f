import type { ResolveHook } from "node:module";

/**
 * A loader hook that makes every `.ts` file an ES module. In a package with no `"type": "module"`, tsx would compile
 * it to CommonJS, and with it a second copy of cookoo-ts.
 */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  return /^file:[^?]*\.tsx?(\?|$)/.test(found.url) ? { ...found, format: "module" } : found;
};
