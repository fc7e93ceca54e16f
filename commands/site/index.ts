export { ChooseLanguage } from "./choose-language.js";
export { type LoadRoutesOptions, loadRoutes } from "./load-routes.js";
export { Sitemap, type SitemapEntry } from "./sitemap.js";
