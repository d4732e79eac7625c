import { type Directives, type Registry, type Scheduler, SpecError } from "@hpc/core";
import { readTypedDirectives } from "./pasted.ts";
import { withInterpreter } from "./submit/interpreter.ts";

/** A batch script, taken apart. */
export interface Source extends Directives {
  scheduler: Scheduler | null;
  fileName: string;
  /** The script without its directives. */
  body: string;
  /** The lines of `body`, with their numbers in the script. */
  kept: { number: number; text: string }[];
}

type Reading = Directives | SpecError | null;

/** Finds whose directives a script has, and reads them as that scheduler would. */
export async function readScript(
  text: string,
  fileName: string,
  registry: Registry,
  from: string | undefined,
): Promise<Source> {
  const script = text.replaceAll("\r\n", "\n");
  const names = from === undefined ? registry.schedulerNames : [from];
  const schedulers = await Promise.all(names.map((name) => registry.scheduler(name)));
  const found = schedulers
    .map((scheduler) => ({ scheduler, reading: read(scheduler, script, fileName) }))
    .filter(({ reading }) => reading);
  // Directives that their scheduler would ignore do not make a tie.
  const asking = found.filter(({ reading }) => asksForSomething(reading));
  const [chosen, ...rivals] = asking.length ? asking : found.slice(0, 1);
  if (rivals.length) {
    const list = asking.map(({ scheduler }) => scheduler.name).join(" and ");
    throw new SpecError(`has directives for ${list}. Choose one with --from.`, { place: fileName });
  }
  if (!chosen && from !== undefined) {
    throw new SpecError(`has no directives for ${from}. Leave out --from.`, { place: fileName });
  }
  if (chosen?.reading instanceof SpecError) throw chosen.reading;

  const none = `${fileName}: has no directives of a known scheduler, so it asks for nothing.`;
  const directives: Directives = chosen?.reading ?? { settings: {}, lines: {}, warnings: [none] };
  const lines = script.split("\n").map((line, at) => ({ number: at + 1, text: line }));
  const kept = chosen ? withoutDirectives(chosen.scheduler, lines) : lines;
  const body = kept.some((line) => line.text.trim()) ? joined(kept).replace(/\n?$/, "\n") : "#!/bin/bash\n";
  const scheduler = chosen?.scheduler ?? null;
  return { ...directives, scheduler, fileName, body: withInterpreter(body, directives), kept };
}

/**
 * A line is a directive if the scheduler takes it for one when it stands alone. Those below the first command
 * stay unless the scheduler reads that far: they may be part of a script that this one writes.
 */
function withoutDirectives(scheduler: Scheduler, lines: Source["kept"]): Source["kept"] {
  const isDirective = (text: string) =>
    /^\s*[^\w\s]/.test(text) && read(scheduler, `#!/bin/bash\n${text}\n`) !== null;
  const directives = new Set(lines.map(({ text }) => text).filter(isDirective));
  // The rest of a directive that spans lines is known only by its start, such as "# flux: ".
  const starts = [...new Set([...directives].flatMap((text) => /^(\W*\w+:?\s)\s*-/.exec(text)?.[1] ?? []))];
  const isOther = ({ text }: { text: string }) =>
    !directives.has(text) && !starts.some((start) => text.startsWith(start));
  const firstCommand = lines.findIndex(({ text }) => /^\s*[^\s#]/.test(text));
  const kept = lines.filter((line, at) => (firstCommand >= 0 && at >= firstCommand) || isOther(line));
  return asksForSomething(read(scheduler, joined(kept))) ? kept.filter(isOther) : kept;
}

function read(scheduler: Scheduler, script: string, fileName?: string): Reading {
  try {
    return readTypedDirectives(scheduler, script, fileName);
  } catch (error) {
    if (error instanceof SpecError) return error;
    throw error;
  }
}

function asksForSomething(reading: Reading): boolean {
  return reading instanceof SpecError || Object.keys(reading?.lines ?? {}).length > 0;
}

function joined(lines: Source["kept"]): string {
  return lines.map(({ text }) => text).join("\n");
}
