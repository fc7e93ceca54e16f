import type { Registry } from "cookoo-ts";
import { CheckPassword, Csrf, Flash, LoadUser, Login, Logout, RateLimit, Redirect, RequireGuest, RequireUser } from "cookoo-ts/commands";
import { CreateAccount, CreateToken, ListTokens, RevokeToken } from "./commands/accounts.js";
import { AttachFile, DownloadFile, RemoveFile } from "./commands/files.js";
import { CreateNote, DeleteNote, FindNote, ListNotes, UpdateNote } from "./commands/notes.js";
import { GoBack, GoToNote, OnRefusal, ShowPage } from "./commands/pages.js";

export function addPages(registry: Registry): void {
  const guests = registry.Group().Does(LoadUser).Does(RequireGuest).With({ redirectTo: "/notes" }).Does(Csrf);
  const members = registry.Group().Does(LoadUser).Does(RequireUser).With({ redirectTo: "/sign-in" }).Does(Csrf);

  guests
    .Route("GET /register", "Asks for a new name and password")
      .Does(ShowPage).With({ page: "register" })
    .Route("POST /register", "Creates an account and signs it in")
      .Does(OnRefusal).With({ show: "GET /register" })
      .Does(RateLimit).With({ limit: 20, seconds: 3600 })
      .Does(CreateAccount, "user").Using("name").From("post:name").Using("password").From("post:password")
      .Does(Login)
      .Does(Flash).With({ message: "Your account is ready." })
      .Does(Redirect).With({ to: "/notes" })
    .Route("GET /sign-in", "Asks for a name and password")
      .Does(ShowPage).With({ page: "sign-in" })
    .Route("POST /sign-in", "Signs in, and goes back to the page that asked for it")
      .Does(OnRefusal).With({ show: "GET /sign-in" })
      .Does(RateLimit).With({ limit: 10, seconds: 60 })
      .Does(CheckPassword).Using("name").From("post:name").Using("password").From("post:password")
      .Does(Login)
      .Does(GoBack).Using("next").From("query:next");

  members
    .Route("POST /sign-out", "Ends the session")
      .Does(Logout)
      .Does(Flash).With({ message: "You are signed out." })
      .Does(Redirect).With({ to: "/sign-in" })
    .Route("GET /notes", "Lists and searches notes")
      .Does(ListNotes, "found").Using("search").From("query:q").Using("page").From("query:page")
      .Does(ShowPage).With({ page: "notes" })
    .Route("GET /notes/new", "Shows an empty note")
      .Does(ShowPage).With({ page: "edit" })
    .Route("POST /notes/new", "Saves a new note")
      .Does(OnRefusal).With({ show: "GET /notes/new" })
      .Does(CreateNote, "note").Using("title").From("post:title").Using("body").From("post:body")
      .Does(Flash).With({ message: "Note created." })
      .Does(GoToNote).Using("note").From("cxt:note");

  members.Group("/notes/:id").Does(FindNote, "note").Using("id").From("path:id")
    .Route("GET /", "Shows a note")
      .Does(ShowPage).With({ page: "note" })
    .Route("GET /edit", "Shows a note for editing")
      .Does(ShowPage).With({ page: "edit" })
    .Route("POST /edit", "Saves a note")
      .Does(OnRefusal).With({ show: "GET /notes/:id/edit" })
      .Does(UpdateNote)
        .Using("note").From("cxt:note")
        .Using("title").From("post:title")
        .Using("body").From("post:body")
        .Using("revision").From("post:revision")
      .Does(Flash).With({ message: "Note saved." })
      .Does(GoToNote).Using("note").From("cxt:note")
    .Route("POST /delete", "Deletes a note")
      .Does(DeleteNote).Using("note").From("cxt:note")
      .Does(Flash).With({ message: "Note deleted." })
      .Does(Redirect).With({ to: "/notes" })
    .Route("POST /files", "Attaches a file")
      .Does(OnRefusal).With({ show: "GET /notes/:id" })
      .Does(AttachFile).Using("note").From("cxt:note").Using("file").From("file:file")
      .Does(Flash).With({ message: "File attached." })
      .Does(GoToNote).Using("note").From("cxt:note")
    .Route("GET /files/:file", "Downloads a file")
      .Does(DownloadFile).Using("note").From("cxt:note").Using("id").From("path:file")
    .Route("POST /files/:file/delete", "Removes a file")
      .Does(RemoveFile).Using("note").From("cxt:note").Using("id").From("path:file")
      .Does(Flash).With({ message: "File removed." })
      .Does(GoToNote).Using("note").From("cxt:note");

  members.Group("/tokens")
    .Route("GET /", "Lists API tokens")
      .Does(ListTokens, "tokens")
      .Does(ShowPage).With({ page: "tokens" })
    .Route("POST /", "Creates an API token, and shows it once")
      .Does(OnRefusal).With({ show: "GET /tokens" })
      .Does(CreateToken, "token").Using("label").From("post:label")
      .Includes("GET /tokens")
    .Route("POST /:id/revoke", "Revokes an API token")
      .Does(RevokeToken).Using("id").From("path:id")
      .Does(Flash).With({ message: "Token revoked." })
      .Does(Redirect).With({ to: "/tokens" });
}
