import type { Definition, Family } from "./definition.ts";

export const MONITOR: readonly (Definition | Family)[] = [];
