import type { Definition, Family } from "./definition.ts";

export const INSPECTING: readonly (Definition | Family)[] = [];
