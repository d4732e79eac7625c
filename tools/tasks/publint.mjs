import { pnpm } from "./workspace.mjs";

pnpm("--recursive", "exec", "publint", "--strict");
