import { command, text } from "cookoo-ts";
import { SendFile } from "cookoo-ts/commands";
import { Attachment, file } from "../schemas.js";
import { db, now } from "../storage/tables.js";
import { asId, notFound } from "./accounts.js";
import { ownNote } from "./notes.js";

// Files are rows, as machines that share a database share no disk.

const BYTES = "application/octet-stream";

export const AttachFile = command({
  help: "Adds a file to a note, and returns its id, name and size.",
  params: { note: ownNote, file },
  result: Attachment,
  async run(cxt, { note, file }): Promise<Attachment> {
    const name = Array.from(file.name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, "")).slice(-200).join("") || "file";
    const attachment = { id: crypto.randomUUID(), name, bytes: file.size };
    const content = Buffer.from(await (file as File).arrayBuffer());
    await db(cxt).insertInto("files").values({ ...attachment, note_id: note.id, created_at: now(), content }).execute();
    return attachment;
  },
});

export const DownloadFile = command({
  help: "Sets the reply to one of a note's files.",
  params: { note: ownNote, id: text },
  effects: () => ({ reply: { contentType: BYTES }, fails: [404] }),
  async run(cxt, { note, id }) {
    const row = await db(cxt).selectFrom("files").select(["name", "content"])
      .where("id", "=", asId(id)).where("note_id", "=", note.id).executeTakeFirst();
    if (!row) return notFound("file");
    // With its own type, an upload could run as a page or a script of this site.
    return SendFile(cxt, { content: row.content, filename: row.name, download: true, contentType: BYTES });
  },
});

export const RemoveFile = command({
  help: "Removes one of a note's files.",
  params: { note: ownNote, id: text },
  effects: () => ({ fails: [404] }),
  async run(cxt, { note, id }) {
    const removed = await db(cxt).deleteFrom("files")
      .where("id", "=", asId(id)).where("note_id", "=", note.id).returning("id").executeTakeFirst();
    return removed ?? notFound("file");
  },
});
