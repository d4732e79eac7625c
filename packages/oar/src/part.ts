import type { Directive } from "./directives.ts";

/** What differs between a managed script and one that stands alone. */
export interface Part {
  directives: string[];
  /** The entries of `native.oar` that are kept. */
  native: readonly Directive[];
  notes: string[];
  /** Shell lines that come before anything else. */
  opening: string[];
  body: string;
  warnings: string[];
}
