import { command, HttpError, optional, text } from "cookoo-ts";
import { sql } from "kysely";
import { z } from "zod";
import { body, Found, Note, ordinal, title } from "../schemas.js";
import { type Database, now } from "../storage/tables.js";
import { asId, notFound } from "./accounts.js";
import { db, note, signedIn } from "./params.js";

const PAGE = 24;

const notesOf = (db: Database, user: { id: string }) => db.selectFrom("notes").where("user_id", "=", user.id);

/** Text as it is searched: without case or accents. Each database has its own idea of those, so it is done here. */
const fold = (words: string): string =>
  words
    .normalize("NFKD")
    .toUpperCase()
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/\p{Cc}/gu, " ");

export const ListNotes = command({
  help: `Returns ${PAGE} of the user's notes that hold every word of \`search\`, the last saved first.`,
  params: { ...signedIn, search: optional(z.string().max(200), ""), page: optional(ordinal, 1) },
  result: Found,
  async run(_cxt, { db, user, search, page }) {
    let query = notesOf(db, user)
      .select(["id", "title", "updated_at as updatedAt"])
      .select((eb) => [
        sql<string>`substr(body, 1, 240)`.as("excerpt"),
        eb
          .selectFrom("files")
          .whereRef("note_id", "=", "notes.id")
          .select(sql<number>`cast(count(*) as integer)`.as("count"))
          .$asScalar()
          .$notNull()
          .as("fileCount"),
      ]);
    for (const word of fold(search).match(/\S+/g) ?? []) {
      query = query.where(sql<boolean>`words like ${`%${word.replace(/[!%_]/g, "!$&")}%`} escape '!'`);
    }
    const rows = await query
      .orderBy("updated_at", "desc")
      .orderBy("id")
      .limit(PAGE + 1)
      .offset((page - 1) * PAGE)
      .execute();
    return { notes: rows.slice(0, PAGE), search, page, more: rows.length > PAGE };
  },
});

export const FindNote = command({
  help: "Returns one of the user's notes, with the names of its files.",
  params: { ...signedIn, id: text },
  result: Note,
  fails: [404],
  async run(_cxt, { db, user, id }) {
    const note = await notesOf(db, user)
      .select(["id", "title", "body", "revision", "updated_at as updatedAt"])
      .where("id", "=", asId(id))
      .executeTakeFirst();
    if (!note) return notFound("note");
    const files = await db
      .selectFrom("files")
      .select(["id", "name", "bytes"])
      .where("note_id", "=", note.id)
      .orderBy("created_at")
      .execute();
    return { ...note, files };
  },
});

export const CreateNote = command({
  help: "Adds a note and returns it.",
  params: { ...signedIn, title, body: optional(body, "") },
  result: Note,
  async run(_cxt, { db, user, title, body }) {
    const [note, updatedAt] = [{ id: crypto.randomUUID(), title, body, revision: 1 }, now()];
    await db
      .insertInto("notes")
      .values({ ...note, user_id: user.id, words: fold(`${title} ${body}`), updated_at: updatedAt })
      .execute();
    return { ...note, updatedAt, files: [] };
  },
});

export const UpdateNote = command({
  help: "Changes a note and returns it. If the note is no longer at `revision`, it is left alone.",
  params: { db, note, title: optional(title), body: optional(body), revision: optional(ordinal) },
  result: Note,
  fails: [409],
  async run(_cxt, { db, note, title = note.title, body = note.body, revision = note.revision }) {
    const [changes, updatedAt] = [{ title, body, revision: revision + 1 }, now()];
    const saved =
      revision === note.revision &&
      (await db
        .updateTable("notes")
        .set({ ...changes, words: fold(`${title} ${body}`), updated_at: updatedAt })
        .where("id", "=", note.id)
        .where("revision", "=", revision)
        .returning("id")
        .executeTakeFirst());
    if (saved) return { ...note, ...changes, updatedAt };
    const message = "This note was changed elsewhere meanwhile. Saving again replaces that version with yours.";
    return new HttpError(409, message, { code: "edit-conflict" });
  },
});

export const DeleteNote = command({
  help: "Removes a note and its files.",
  params: { db, note },
  async run(_cxt, { db, note }) {
    await db.deleteFrom("notes").where("id", "=", note.id).execute();
  },
});
