import { optional, provided } from "cookoo-ts";
import type { Database } from "../storage/tables.js";

// The parameters that the routes' groups offer.

export const db = provided<Database>();
const user = provided<{ id: string }>();

export const signedIn = { db, user };
export const maybeSignedIn = { db, user: optional(user) };
