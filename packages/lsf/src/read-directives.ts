import { type Directives, parseJobSettings, SpecError } from "@hpc/core";
import { formatOption } from "./bsub-options.ts";
import { READERS } from "./directive-keys.ts";
import { findDirectives, type Remark } from "./directive-lines.ts";
import { readNote } from "./note.ts";

export function readDirectives(script: string, fileName = "script"): Directives | null {
  const text = script.replace(/^\uFEFF/, "").split(/\r?\n/);
  const remarks: Remark[] = [];
  const lines: Record<string, number> = {};
  try {
    const all = findDirectives(text, remarks);
    if (!all) return null;
    const note = readNote(text);
    const readings = READERS.flatMap((read) => read(all, note.keys, remarks));

    const input: Record<string, unknown> = {};
    for (const { keys, used } of readings) {
      for (const [key, value] of Object.entries(keys).filter(([, each]) => each !== undefined)) {
        input[key] = value;
        lines[key] = used[0]?.at ?? note.at;
      }
    }
    const native = all.flatMap((directive) => {
      const reading = readings.find(({ used }) => used.includes(directive));
      const option = reading ? reading.rest : directive;
      if (!option) return [];
      lines.native ??= directive.at;
      return formatOption(option);
    });
    return {
      settings: parseJobSettings({
        ...input,
        ...(native.length > 0 && { native: { lsf: native } }),
      }),
      lines,
      warnings: remarks.sort(([a], [b]) => a - b).map(([line, remark]) => `${fileName}:${line}: ${remark}`),
    };
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    const [key = "native"] = error.path;
    if (typeof key === "string") throw error.at(`${fileName}:${lines[key] ?? 1}`);
    throw new SpecError(error.problem, { place: `${fileName}:${key}` });
  }
}
