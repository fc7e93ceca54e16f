export { RenderHTML, SendHTML } from "./render-html.js";
