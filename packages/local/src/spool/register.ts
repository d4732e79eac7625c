import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { list, unlessMissing } from "./layout.ts";

// A register is a folder with one file, whose name is the value. Renaming that file is a compare-and-swap
// that needs no file locks and that a killed process cannot leave half done.

const TRIES = 100;

/** The present value. A register that does not exist yet is made with `initial`. */
export function readRegister(folder: string, initial: string): string {
  for (let tries = 0; tries < TRIES; tries++) {
    // A listing that overlaps a rename can show both names, or neither.
    const [value, rival] = list(folder).filter((name) => !name.startsWith("."));
    if (value === undefined) create(folder, initial);
    else if (rival === undefined) return value;
  }
  throw new Error(`${folder} should hold exactly one file. Remove the others.`);
}

/** False when the value is no longer `from`. */
export function swapRegister(folder: string, from: string, to: string): boolean {
  return unlessMissing(() => renameSync(join(folder, from), join(folder, to))) !== null;
}

function create(folder: string, initial: string): void {
  const draft = mkdtempSync(`${folder}.`);
  try {
    writeFileSync(join(draft, initial), "");
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    if (!["ENOTEMPTY", "EEXIST"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}
