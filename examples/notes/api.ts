import { cookoo } from "cookoo-ts";
import { BearerAuth, SendAPIDocs, SendOpenAPI } from "cookoo-ts/commands";
import { AttachFile, DownloadFile, RemoveFile } from "./commands/files.js";
import { CreateNote, DeleteNote, FindNote, ListNotes, UpdateNote } from "./commands/notes.js";

/** An app of its own, so that its OpenAPI document leaves the pages out. */
export const api = cookoo();

const notes = api.registry.Group("/notes").Does(BearerAuth).With({ realm: "Notes" }).Offers("ds:db cxt:user");
notes.Route("GET /", "Lists and searches notes").Answers(ListNotes).Takes("search=query:q query:page");
notes.Route("POST /", "Creates a note").Answers(CreateNote, { status: 201 }).Takes("post:title post:body");
notes.Route("GET /:id", "Reads a note").Answers(FindNote).Takes("path:id");

const note = notes.Group("/:id").Does(FindNote, "note").Takes("path:id").Offers("cxt:note");
note.Route("PATCH /", "Changes a note").Answers(UpdateNote).Takes("post:title post:body post:revision");
note.Route("DELETE /", "Deletes a note and its files").Answers(DeleteNote, { status: 204 });
note.Route("POST /files", "Attaches a file").Answers(AttachFile, { status: 201 }).Takes("file:file");
note.Route("GET /files/:file", "Downloads a file").Does(DownloadFile).Takes("id=path:file");
note.Route("DELETE /files/:file", "Removes a file").Answers(RemoveFile, { status: 204 }).Takes("id=path:file");

const about = { app: api, title: "Notes API", version: "1.0.0", description: "Create a token at /tokens." };

api.registry.Route("GET /openapi.json", "Describes this API").Does(SendOpenAPI).With(about);
api.registry
  .Route("GET /docs", "Shows this API as a page")
  .Does(SendAPIDocs)
  .With({ ...about, link: "/api/openapi.json" });
