import { cookoo } from "cookoo-ts";
import { CheckPassword, SendAPIDocs, SendOpenAPI } from "cookoo-ts/commands";
import { VerifyJWT } from "cookoo-ts/jwt";
import { Transaction } from "cookoo-ts/sql";
import {
  CreateArticle,
  DeleteArticle,
  FindArticle,
  RequireAuthor,
  SetFavorite,
  ShowArticle,
  UpdateArticle,
} from "./commands/articles.js";
import { AddComment, DeleteComment, ListComments } from "./commands/comments.js";
import { DescribeError } from "./commands/errors.js";
import { ListArticles, ListFeed, ListTags } from "./commands/lists.js";
import { SetFollowing, ShowProfile } from "./commands/profiles.js";
import { Register, ShowUser, UpdateUser } from "./commands/users.js";
import { email, password } from "./schemas.js";

export const api = cookoo();

const anyone = api.registry.Group().Offers("ds:db cxt:user cxt:secret");
const readers = anyone.Group().Does(VerifyJWT).With({ scheme: "Token", required: false, ignoreInvalid: true });
const members = anyone.Group().Does(VerifyJWT).With({ scheme: "Token" });
const writers = members.Group().Does(Transaction);

anyone
  .Route("POST /users", "Registers")
  .Does(Register, "user")
  .Takes("account=post:user")
  .Answers(ShowUser, { status: 201 });
anyone
  .Route("POST /users/login", "Signs in")
  .Does(CheckPassword)
  .Using("name", email)
  .From("post:user.email")
  .Using("password", password)
  .From("post:user.password")
  .Answers(ShowUser);
members.Route("GET /user", "Reads your account").Answers(ShowUser);
members.Route("PUT /user", "Changes your account").Does(UpdateUser).Takes("changes=post:user").Answers(ShowUser);

readers.Route("GET /profiles/:username", "Reads a profile").Answers(ShowProfile).Takes("path:username");
const follow = writers.Group("/profiles/:username/follow");
follow.Route("POST /", "Follows a user").Answers(SetFollowing).Takes("path:username").With({ following: true });
follow.Route("DELETE /", "Unfollows a user").Answers(SetFollowing).Takes("path:username").With({ following: false });

anyone.Route("GET /tags", "Lists tags, the most used first").Answers(ListTags);
readers
  .Route("GET /articles", "Lists articles, the newest first")
  .Answers(ListArticles)
  .Takes("query:tag query:author query:favorited query:limit query:offset");
members
  .Route("GET /articles/feed", "Lists articles by users you follow")
  .Answers(ListFeed)
  .Takes("query:limit query:offset");
writers.Route("POST /articles", "Publishes an article").Answers(CreateArticle, { status: 201 }).Takes("post:article");

const reading = readers.Group("/articles/:slug").Does(FindArticle, "article").Takes("path:slug").Offers("cxt:article");
reading.Route("GET /", "Reads an article").Answers(ShowArticle);
reading.Route("GET /comments", "Lists comments, the oldest first").Answers(ListComments);

const writing = writers.Group("/articles/:slug").Does(FindArticle, "article").Takes("path:slug").Offers("cxt:article");
writing.Route("PUT /", "Edits your article").Does(RequireAuthor).Answers(UpdateArticle).Takes("changes=post:article");
writing.Route("DELETE /", "Deletes your article").Does(RequireAuthor).Answers(DeleteArticle, { status: 204 });
writing.Route("POST /favorite", "Favorites an article").Answers(SetFavorite).With({ favorited: true });
writing.Route("DELETE /favorite", "Unfavorites an article").Answers(SetFavorite).With({ favorited: false });
writing.Route("POST /comments", "Adds a comment").Answers(AddComment).Takes("post:comment.body");
writing.Route("DELETE /comments/:id", "Deletes your comment").Answers(DeleteComment, { status: 204 }).Takes("path:id");

api.registry.Route("@400").Answers(DescribeError, { status: 422 }).Takes("cxt:error");
api.registry.Route("@error").Answers(DescribeError).Takes("cxt:error");

const about = {
  app: api,
  title: "Conduit",
  version: "1.1.0",
  description: "The RealWorld blogging API.",
  license: { name: "MIT", identifier: "MIT" },
  tags: [
    { name: "User and Authentication", paths: ["/users", "/user"] },
    { name: "Profile", paths: ["/profiles"] },
    { name: "Articles", paths: ["/articles"] },
    { name: "Comments", paths: ["/articles/:slug/comments"] },
    { name: "Favorites", paths: ["/articles/:slug/favorite"] },
    { name: "Tags", paths: ["/tags"] },
  ],
};
api.registry.Route("GET /openapi.json", "Describes this API").Does(SendOpenAPI).With(about);
api.registry
  .Route("GET /docs", "Shows this API as a page")
  .Does(SendAPIDocs)
  .With(about)
  .With({ link: "openapi.json" });
