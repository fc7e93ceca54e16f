/**
 * An app bundled as an ES module has no `require`, which the CommonJS libraries in it need for Node's own modules.
 * Some load on first use, so the app would start and then fail a request. Anywhere else this does nothing.
 *
 * @param {string} url The URL of the running file.
 */
module.exports = (url) => {
  try {
    require("node:path");
  } catch {
    globalThis.require = process.getBuiltinModule("node:module").createRequire(url);
  }
};
