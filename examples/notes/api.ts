import { cookoo } from "cookoo-ts";
import { BearerAuth, SendAPIDocs, SendJSON, SendOpenAPI } from "cookoo-ts/commands";
import { AttachFile, DownloadFile, RemoveFile } from "./commands/files.js";
import { CreateNote, DeleteNote, FindNote, ListNotes, UpdateNote } from "./commands/notes.js";

/** An app of its own, so that its OpenAPI document leaves the pages out. */
export const api = cookoo();

const notes = api.registry.Group("/notes").Does(BearerAuth).With({ realm: "Notes" });

notes
  .Route("GET /", "Lists and searches notes")
    .Does(ListNotes, "found").Using("search").From("query:q").Using("page").From("query:page")
    .Does(SendJSON).Using("content").From("cxt:found")
  .Route("POST /", "Creates a note")
    .Does(CreateNote, "note").Using("title").From("post:title").Using("body").From("post:body")
    .Does(SendJSON).With({ responseCode: 201 }).Using("content").From("cxt:note");

notes.Group("/:id").Does(FindNote, "note").Using("id").From("path:id")
  .Route("GET /", "Reads a note")
    .Does(SendJSON).Using("content").From("cxt:note")
  .Route("PATCH /", "Changes a note")
    .Does(UpdateNote, "saved")
      .Using("note").From("cxt:note")
      .Using("title").From("post:title")
      .Using("body").From("post:body")
      .Using("revision").From("post:revision")
    .Does(SendJSON).Using("content").From("cxt:saved")
  .Route("DELETE /", "Deletes a note and its files")
    .Does(DeleteNote).Using("note").From("cxt:note")
  .Route("POST /files", "Attaches a file")
    .Does(AttachFile, "file").Using("note").From("cxt:note").Using("file").From("file:file")
    .Does(SendJSON).With({ responseCode: 201 }).Using("content").From("cxt:file")
  .Route("GET /files/:file", "Downloads a file")
    .Does(DownloadFile).Using("note").From("cxt:note").Using("id").From("path:file")
  .Route("DELETE /files/:file", "Removes a file")
    .Does(RemoveFile).Using("note").From("cxt:note").Using("id").From("path:file");

const about = { app: api, title: "Notes API", version: "1.0.0", description: "Create a token at /tokens." };

api.registry
  .Route("GET /openapi.json", "Describes this API")
    .Does(SendOpenAPI).With(about)
  .Route("GET /docs", "Shows this API as a page")
    .Does(SendAPIDocs).With({ ...about, link: "/api/openapi.json" });
