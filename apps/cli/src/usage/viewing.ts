import type { Definition, Family } from "./definition.ts";

export const VIEWING: readonly (Definition | Family)[] = [];
