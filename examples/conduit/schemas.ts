import { z } from "zod";

// What clients send. Conduit's front ends show a message after the name of its field.

const BLANK = "can't be blank";

/** SQLite ends a text at a NUL, and UTF-8 cannot hold half of a surrogate pair. */
const textUpTo = (most: number) =>
  z
    .string({ error: ({ input }) => (input === undefined || input === null ? BLANK : "must be text") })
    .max(most, `is longer than ${most} characters`)
    .refine((value) => !/[\0\p{Cs}]/u.test(value), "has a character that cannot be stored");
const filled = (most: number) => textUpTo(most).regex(/\S/, { error: BLANK, abort: true });
const line = (most: number) => filled(most).trim().normalize();

/** A slug, a username or a tag to look for. */
export const searched = textUpTo(1000);
export const email = line(254).check(z.email({ pattern: z.regexes.html5Email, error: "is not an email address" }));
export const password = filled(1000);
export const commentBody = filled(10_000);
const username = line(60).refine(
  (name) => /^[\p{L}\p{N}_]\P{Cc}*$/u.test(name),
  "must be one line that starts with a letter or a digit",
);
const clearable = (most: number) =>
  textUpTo(most)
    .nullable()
    .transform((value) => value ?? "");

export const NewUser = z.object({ username, email, password });
export const UserChanges = NewUser.extend({ bio: clearable(2000), image: clearable(2000) })
  .partial()
  .refine((changes) => Object.keys(changes).length > 0, "needs at least one field");

const tagList = z.array(line(60)).max(20, "has more than 20 tags");
export const NewArticle = z.object({
  title: line(200),
  description: line(1000),
  body: filled(100_000),
  tagList: tagList.optional(),
});
export const ArticleChanges = NewArticle.partial();

// What they get. `Answers` drops every field that is not listed here.

const person = { username: z.string(), bio: z.string(), image: z.string() };
export const User = z.object({ ...person, email: z.string(), token: z.string() }).meta({ id: "User" });
export const Profile = z.object({ ...person, following: z.boolean() }).meta({ id: "Profile" });

const post = { body: z.string(), createdAt: z.iso.datetime(), updatedAt: z.iso.datetime(), author: Profile };
export const Comment = z.object({ id: z.int(), ...post }).meta({ id: "Comment" });
export const Article = z
  .object({
    slug: z.string(),
    title: z.string(),
    description: z.string(),
    tagList: z.array(z.string()),
    favorited: z.boolean(),
    favoritesCount: z.int(),
    ...post,
  })
  .meta({ id: "Article" });
