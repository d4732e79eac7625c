import { SpecError } from "@hpc/core";
import { warn } from "../output/terminal.ts";
import { readTextFile } from "./text-file.ts";

const MAX_BYTES = 256 * 2 ** 20;

/** The lines of a map's input list, as they were written. Blank ones are skipped. */
export async function readInputs(path: string): Promise<string[]> {
  const { name, text } = await readTextFile(path, MAX_BYTES);
  const lines = text.split("\n");
  const inputs = lines.filter((line) => line.trim());
  if (inputs.length === 0) throw new SpecError("holds no inputs. Write one to a line.", { place: name });
  const padded = lines.findIndex((line) => line.trim() && line !== line.trim());
  if (padded >= 0) {
    warn(
      `${name}:${padded + 1}: ${JSON.stringify(lines[padded])} starts or ends with white space, which is kept.`,
    );
  }
  return inputs;
}
