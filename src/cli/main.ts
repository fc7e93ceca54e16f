#!/usr/bin/env node
// Stack traces then point at source lines. It holds only for modules that load later.
process.setSourceMapsEnabled(true);
await import("./program/start.js");
