import { fileURLToPath } from "node:url";

// Job folders hold these paths, so the files must keep their places. From `src` and `dist` alike they lead to the built ones.

export const followUpProgram = () => fileURLToPath(new URL("../dist/follow-up-main.js", import.meta.url));
export const taskProgram = () => fileURLToPath(new URL("../dist/functions/task-main.js", import.meta.url));
