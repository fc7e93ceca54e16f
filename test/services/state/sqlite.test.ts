import { join } from "node:path";
import { beforeEach } from "vitest";
import { folder } from "../../support/folder.js";
import { twoProcesses } from "./processes.js";

let path: string;
beforeEach(() => {
  path = join(folder(), "shared.db");
});

twoProcesses(() => path);
