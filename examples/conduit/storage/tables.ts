import type { Generated, Kysely } from "kysely";

type Post = { id: Generated<number>; authorId: string; body: string; createdAt: string; updatedAt: string };

export interface Tables {
  settings: { name: string; value: string };
  users: {
    id: string;
    username: string;
    email: string;
    passwordHash: string;
    bio: Generated<string>;
    image: Generated<string>;
  };
  follows: { followerId: string; followedId: string };
  articles: Post & { slug: string; title: string; description: string };
  tags: { articleId: number; name: string };
  favorites: { articleId: number; userId: string };
  comments: Post & { articleId: number };
}

export type Database = Kysely<Tables>;
