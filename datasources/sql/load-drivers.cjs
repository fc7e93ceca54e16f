// An app needs only one driver, so each loads on first use. Only CommonJS can do that synchronously in a bundle.
exports.loadPg = () => {
  // The `try` lets a bundler go on where pg is not installed.
  try {
    return require("pg");
  } catch (cause) {
    throw new Error("This database needs a package that could not be loaded. Run: npm install pg", { cause });
  }
};

// A name in a variable keeps the native driver out of a bundle.
exports.loadLibsql = (name = "libsql") => require(name);
