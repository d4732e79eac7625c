export * from "./cluster/index.ts";
export * from "./usage/index.ts";
export * from "./watch/index.ts";
