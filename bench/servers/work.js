// What every server does in the same way, so that only the frameworks differ.
import { fileURLToPath } from "node:url";

export const [scenario, filesDirectory] = process.argv.slice(2);
export const viewsDirectory = fileURLToPath(new URL("../views", import.meta.url));
export const secret = "a secret for the benchmark, of 32 characters or more";
export const origin = "https://app.example.com";
export const announce = (port) => console.log(`listening on ${port}`);

export const findPost = (user, post) => ({ user, post });
export const paginate = ({ user, post }, page) => ({ user, post, page, next: page + 1 });

export const loadMenu = () => ["Home", "Notes", "About"].map((label) => ({ label, href: `/${label}` }));
export const loadItems = (user) => [1, 2, 3, 4, 5, 6, 7, 8].map((count) => ({ name: `${user} & item`, count }));
export const sum = (items) => items.reduce((total, item) => total + item.count, 0);
export const titleFor = (user) => `${user}'s page`;

/** The page's four steps after the session is read, for the frameworks that pass one object along. */
export const pageSteps = [
  (values) => {
    values.menu = loadMenu();
  },
  (values) => {
    values.items = loadItems(values.user);
  },
  (values) => {
    values.total = sum(values.items);
  },
  (values) => {
    values.title = titleFor(values.user);
  },
];
