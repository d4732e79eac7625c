import type { Definition, Family } from "./definition.ts";

export const WATCHERS: readonly (Definition | Family)[] = [];
