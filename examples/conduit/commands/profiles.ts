import { boolean, command } from "cookoo-ts";
import { z } from "zod";
import { Profile, searched } from "../schemas.js";
import { profiles, toProfile, type Viewer } from "../storage/queries.js";
import type { Database } from "../storage/tables.js";
import { notFound } from "./errors.js";
import { maybeSignedIn, signedIn } from "./params.js";

const result = z.object({ profile: Profile });

function findProfile(db: Database, viewer: Viewer, username: string) {
  const query = profiles(db, viewer).select("id").where("username", "=", username);
  return query.executeTakeFirstOrThrow(() => notFound("profile"));
}

export const ShowProfile = command({
  params: { ...maybeSignedIn, username: searched },
  result,
  run: async (_cxt, { db, user, username }) => ({ profile: toProfile(await findProfile(db, user, username)) }),
});

export const SetFollowing = command({
  params: { ...signedIn, username: searched, following: boolean },
  result,
  async run(_cxt, { db, user, username, following }) {
    const profile = await findProfile(db, user, username);
    const row = { followerId: user.id, followedId: profile.id };
    if (following) await db.insertInto("follows").orIgnore().values(row).execute();
    else
      await db
        .deleteFrom("follows")
        .where((eb) => eb.and(row))
        .execute();
    return { profile: { ...profile, following } };
  },
});
