// Built, the package is one ES module for `import` and `require` alike. From the source, tsx would compile a second
// copy for `require`, so it is handed the first.
import { createRequire } from "node:module";
import * as exports from "cookoo-ts";

const require = createRequire(import.meta.url);
const id = require.resolve("cookoo-ts");
require.cache[id] = { id, filename: id, loaded: true, exports };
