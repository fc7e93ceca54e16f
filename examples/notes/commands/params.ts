import { provided } from "cookoo-ts";
import type { Note } from "../schemas.js";
import type { Database } from "../storage/tables.js";

// The parameters that the routes' groups offer. No client can supply them.

export const db = provided<Database>();
export const signedIn = { db, user: provided<{ id: string }>() };

/** What `FindNote` or `CreateNote` returned, and so the user's own. */
export const note = provided<Note>();
