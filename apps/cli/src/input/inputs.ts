import { SpecError } from "@hpc/core";
import { warn } from "../output/terminal.ts";
import { readTextFile } from "./text-file.ts";

const MAX_BYTES = 256 * 2 ** 20;
// The client has the same two limits, but knows no lines.
const MAX_INPUTS = 1_000_000;
const MAX_LENGTH = 100_000;

const PADDED = /^[\s\u200b\u2060]|[\s\u200b\u2060]$/;

/** The lines of a map's input list, as they were written. Blank ones are skipped. */
export async function readInputs(path: string): Promise<string[]> {
  const { name, text } = await readTextFile(path, MAX_BYTES);
  const inputs: string[] = [];
  let isWarned = false;
  // Not split at once, as the wrong file may have a hundred million lines.
  for (let [start, end, number] = [0, 0, 1]; start < text.length; start = end + 1, number++) {
    end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    const line = text.slice(start, end);
    if (!line.trim()) continue;
    const problem = findExcess(line, inputs.push(line));
    if (problem) throw new SpecError(problem, { place: `${name}:${number}` });
    if (isWarned || !PADDED.test(line)) continue;
    warn(
      `${name}:${number}: ${JSON.stringify(line)} starts or ends with white space or an invisible character, which is kept.`,
    );
    isWarned = true;
  }
  if (inputs.length === 0) throw new SpecError("holds no inputs. Write one to a line.", { place: name });
  return inputs;
}

function findExcess(line: string, count: number): string | null {
  if (count > MAX_INPUTS) return `a map takes at most ${MAX_INPUTS} inputs. Split the list.`;
  if (line.length <= MAX_LENGTH) return null;
  return `an input has at most ${MAX_LENGTH} characters. Write one to a line, or put it in a file and list its path.`;
}
