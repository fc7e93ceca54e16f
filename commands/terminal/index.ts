export { FormatTable } from "./format-table.js";
export { FormatText } from "./format-text.js";
export { Print } from "./print.js";
