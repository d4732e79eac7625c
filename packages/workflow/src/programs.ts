import { fileURLToPath } from "node:url";

/** Run folders hold this path, so the file must keep its place. From `src` and `dist` alike it leads to the built one. */
export const jobProgram = () => fileURLToPath(new URL("../dist/job-main.js", import.meta.url));
