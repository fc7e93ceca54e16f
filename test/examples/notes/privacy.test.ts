import { test } from "vitest";
import { folder } from "../../support/folder.js";
import { startNotes } from "./notes-app.js";
import { expectPrivacy } from "./privacy.js";

test("no route lets one user read, change or list another's note, file or token", async () => {
  await expectPrivacy(await startNotes({ DATA_DIR: folder() }));
});
