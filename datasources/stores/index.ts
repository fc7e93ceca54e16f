export { askStore } from "./ask.js";
export { type MemoryStoreOptions, memoryStore } from "./memory.js";
export type { Store } from "./store.js";
