import { digest } from "../digest.ts";
import type { Step } from "../model/model.ts";
import type { RunFolder } from "../run/folder.ts";
import { itemText } from "../run/values.ts";
import { digestFiles, literal, selectFiles } from "./files.ts";
import { commandText, inputPatterns, programPaths } from "./patterns.ts";

/** Looks at the files that a step reads: the programs that it names, and its `inputs`. */
export async function digestInputs(
  { host, record }: RunFolder,
  step: Step,
  items: ReadonlyMap<number, unknown>,
) {
  const { scripts, others } = programPaths(step, record);
  const programs = [
    ...(await selectFiles(host, '[ -f "$path" ]', scripts)),
    ...(await selectFiles(host, '[ -f "$path" ] && [ -x "$path" ]', others)),
  ];
  const patterns = [...items].map(
    ([index, item]) => [index, inputPatterns(step, record, itemText(step, item))] as const,
  );
  const declared = [...new Set(patterns.flatMap(([, list]) => list))];
  const found = await digestFiles(host, [...programs.map(literal), ...declared]);
  const sums = new Map([...found].map(([pattern, files]) => [pattern, digest(files)]));
  const sumOf = (list: readonly string[]) => digest(list.map((pattern) => sums.get(pattern)));
  const readers = step.each ? await selectFiles(host, 'grep -qs _TASK_ID "$path"', programs) : [];
  const isEmpty = (pattern = "") => !Object.keys(found.get(pattern) ?? {}).length;
  return {
    programs: sumOf(programs.map(literal)),
    inputs: new Map(patterns.map(([index, list]) => [index, sumOf(list)])),
    /** The digest of each file that `inputs` match. */
    files: declared.flatMap((pattern) => Object.entries(found.get(pattern) ?? {})),
    unmatched: step.inputs.filter((_, at) => patterns.some(([, list]) => isEmpty(list[at]))),
    seesIndex: step.usesIndex || readers.length > 0 || /_TASK_ID\b/.test(commandText(step)),
  };
}
