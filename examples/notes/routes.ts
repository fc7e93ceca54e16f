import type { Registry } from "cookoo-ts";
import {
  CheckPassword,
  Csrf,
  Flash,
  LoadUser,
  Login,
  Logout,
  RateLimit,
  Redirect,
  RequireGuest,
  RequireUser,
} from "cookoo-ts/commands";
import { CreateAccount, CreateToken, ListTokens, RevokeToken } from "./commands/accounts.js";
import { AttachFile, DownloadFile, RemoveFile } from "./commands/files.js";
import { CreateNote, DeleteNote, FindNote, ListNotes, UpdateNote } from "./commands/notes.js";
import { GoBack, GoToNote, OnRefusal, ShowPage } from "./commands/pages.js";

export function addPages(registry: Registry): void {
  const pages = registry.Group().Does(LoadUser).Offers("ds:db cxt:user cxt:note");
  const guests = pages.Group().Does(RequireGuest).With({ redirectTo: "/notes" }).Does(Csrf);
  const members = pages.Group().Does(RequireUser).With({ redirectTo: "/sign-in" }).Does(Csrf);

  guests.Route("GET /register", "Asks for a new name and password").Does(ShowPage).With({ page: "register" });
  guests
    .Route("POST /register", "Creates an account and signs it in")
    .Does(OnRefusal)
    .With({ show: "GET /register" })
    .Does(RateLimit)
    .With({ limit: 20, seconds: 3600 })
    .Does(CreateAccount, "user")
    .Takes("post:name post:password")
    .Does(Login)
    .Does(Flash)
    .With({ message: "Your account is ready." })
    .Does(Redirect)
    .With({ to: "/notes" });

  guests.Route("GET /sign-in", "Asks for a name and password").Does(ShowPage).With({ page: "sign-in" });
  guests
    .Route("POST /sign-in", "Signs in, and goes back to the page that asked for it")
    .Does(OnRefusal)
    .With({ show: "GET /sign-in" })
    .Does(RateLimit)
    .With({ limit: 10, seconds: 60 })
    .Does(CheckPassword)
    .Takes("post:name post:password")
    .Does(Login)
    .Does(GoBack)
    .Takes("query:next");

  members
    .Route("POST /sign-out", "Ends the session")
    .Does(Logout)
    .Does(Flash)
    .With({ message: "You are signed out." })
    .Does(Redirect)
    .With({ to: "/sign-in" });

  members
    .Route("GET /notes", "Lists and searches notes")
    .Does(ListNotes, "found")
    .Takes("search=query:q query:page")
    .Does(ShowPage)
    .With({ page: "notes" });

  members.Route("GET /notes/new", "Shows an empty note").Does(ShowPage).With({ page: "edit" });
  members
    .Route("POST /notes/new", "Saves a new note")
    .Does(OnRefusal)
    .With({ show: "GET /notes/new" })
    .Does(CreateNote, "note")
    .Takes("post:title post:body")
    .Does(Flash)
    .With({ message: "Note created." })
    .Does(GoToNote);

  const note = members.Group("/notes/:id").Does(FindNote, "note").Takes("path:id");
  note.Route("GET /", "Shows a note").Does(ShowPage).With({ page: "note" });
  note.Route("GET /edit", "Shows a note for editing").Does(ShowPage).With({ page: "edit" });
  note
    .Route("POST /edit", "Saves a note")
    .Does(OnRefusal)
    .With({ show: "GET /notes/:id/edit" })
    .Does(UpdateNote)
    .Takes("post:title post:body post:revision")
    .Does(Flash)
    .With({ message: "Note saved." })
    .Does(GoToNote);
  note
    .Route("POST /delete", "Deletes a note")
    .Does(DeleteNote)
    .Does(Flash)
    .With({ message: "Note deleted." })
    .Does(Redirect)
    .With({ to: "/notes" });

  note
    .Route("POST /files", "Attaches a file")
    .Does(OnRefusal)
    .With({ show: "GET /notes/:id" })
    .Does(AttachFile)
    .Takes("file:file")
    .Does(Flash)
    .With({ message: "File attached." })
    .Does(GoToNote);
  note.Route("GET /files/:file", "Downloads a file").Does(DownloadFile).Takes("id=path:file");
  note
    .Route("POST /files/:file/delete", "Removes a file")
    .Does(RemoveFile)
    .Takes("id=path:file")
    .Does(Flash)
    .With({ message: "File removed." })
    .Does(GoToNote);

  const tokens = members.Group("/tokens");
  tokens.Route("GET /", "Lists API tokens").Does(ListTokens, "tokens").Does(ShowPage).With({ page: "tokens" });
  tokens
    .Route("POST /", "Creates an API token, and shows it once")
    .Does(OnRefusal)
    .With({ show: "GET /tokens" })
    .Does(CreateToken, "token")
    .Takes("post:label")
    .Includes("GET /tokens");
  tokens
    .Route("POST /:id/revoke", "Revokes an API token")
    .Does(RevokeToken)
    .Takes("path:id")
    .Does(Flash)
    .With({ message: "Token revoked." })
    .Does(Redirect)
    .With({ to: "/tokens" });
}
