// Its table is large, and most programs never need it. Only CommonJS can load it late and synchronously in a bundle.
module.exports = () => require("mime-types");
