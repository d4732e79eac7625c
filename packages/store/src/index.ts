export type { FolderFilter, FolderRow, JobFilter, JobRow, Store, StoreOptions } from "./api.ts";
export { setAsideIndex } from "./set-aside.ts";
export { openStore } from "./store.ts";
