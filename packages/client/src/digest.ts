import { hash } from "node:crypto";

/** Short enough for a file's name, and stored: it must not change. */
export function digest(text: string): string {
  return hash("sha256", text).slice(0, 16);
}
