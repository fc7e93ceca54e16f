export { Resource } from "./resource.js";
