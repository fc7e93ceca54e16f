/** Loaded on first need, and without a promise, so that the commands that use it can stay synchronous. */
export const nodeCrypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");
