import { command, text } from "cookoo-ts";
import { SendFile } from "cookoo-ts/commands";
import { Attachment, file } from "../schemas.js";
import { now } from "../storage/tables.js";
import { asId, notFound } from "./accounts.js";
import { db, note } from "./params.js";

// Files are rows, as machines that share a database share no disk.

const BYTES = "application/octet-stream";

export const AttachFile = command({
  help: "Adds a file to a note, and returns its id, name and size.",
  params: { db, note, file },
  result: Attachment,
  async run(_cxt, { db, note, file }) {
    const name =
      Array.from(file.name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ""))
        .slice(-200)
        .join("") || "file";
    const attachment = { id: crypto.randomUUID(), name, bytes: file.size };
    const content = Buffer.from(await (file as File).arrayBuffer());
    await db
      .insertInto("files")
      .values({ ...attachment, note_id: note.id, created_at: now(), content })
      .execute();
    return attachment;
  },
});

export const DownloadFile = command({
  help: "Sets the reply to one of a note's files.",
  params: { db, note, id: text },
  effects: () => ({ reply: { contentType: BYTES }, fails: [404] }),
  async run(cxt, { db, note, id }) {
    const row = await db
      .selectFrom("files")
      .select(["name", "content"])
      .where("id", "=", asId(id))
      .where("note_id", "=", note.id)
      .executeTakeFirst();
    if (!row) return notFound("file");
    // With its own type, an upload could run as a page or a script of this site.
    return SendFile(cxt, { content: row.content, filename: row.name, download: true, contentType: BYTES });
  },
});

export const RemoveFile = command({
  help: "Removes one of a note's files.",
  params: { db, note, id: text },
  fails: [404],
  async run(_cxt, { db, note, id }) {
    const removed = await db
      .deleteFrom("files")
      .where("id", "=", asId(id))
      .where("note_id", "=", note.id)
      .returning("id")
      .executeTakeFirst();
    if (!removed) return notFound("file");
  },
});
