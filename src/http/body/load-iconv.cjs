// Few requests need iconv-lite, so it loads on first use. Only CommonJS can do that synchronously where a bundler sees it.
module.exports = () => require("iconv-lite");
