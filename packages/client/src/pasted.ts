import { type Directives, type JobSpec, type Scheduler, SpecError } from "@hpc/core";
import { findLookalike } from "@hpc/core/internal";
import { interpreterOf } from "@hpc/core/script";

/**
 * A script's directives. One with a dash, quote or space pasted from a web page is refused if its scheduler would
 * read it otherwise than it looks.
 */
export function readTypedDirectives(
  scheduler: Scheduler,
  script: string,
  fileName?: string,
): Directives | null {
  const lines = script.split("\n");
  const slips = lines.map((line) =>
    /^\s*#/.test(line) ? findLookalike(line.slice(line.indexOf("#") + 1), "shell") : null,
  );
  if (slips.some(Boolean)) {
    const retyped = lines.map((line, at) =>
      slips[at] ? line.slice(0, line.indexOf("#") + 1) + slips[at].retyped : line,
    );
    if (readingOf(scheduler, script) !== readingOf(scheduler, retyped.join("\n"))) {
      const isDirective = (at: number) => readingOf(scheduler, `#!/bin/bash\n${retyped[at]}\n`) !== "null";
      const at = slips.findIndex((slip, each) => slip && isDirective(each));
      const problem = slips[at]?.problem;
      if (problem) throw new SpecError(problem, { place: `${fileName ?? "script"}:${at + 1}` });
    }
  }
  return scheduler.readDirectives?.(script, fileName) ?? null;
}

/** What looks pasted in the user's own text, which may be meant, and so is passed on as it is. */
export function pasteWarnings(spec: JobSpec, fileName: string): string[] {
  const { cmd = [], args = [], shell = "", setup = [], script = "", env = {} } = spec;
  const isShell = /\b(ba|da|k|z)?sh\b/.test(interpreterOf(script).join(" "));
  const words = {
    cmd,
    args,
    env: Object.values(env),
    name: [spec.name],
    stdout: [spec.stdout],
    stderr: [spec.stderr],
  };
  const found = [
    ...Object.entries(words).map(([key, list]) => firstIn(list.filter(isOneWord), () => key)),
    firstIn(shell.split("\n"), (line) => (shell.includes("\n") ? `shell, line ${line}` : "shell")),
    firstIn(setup.join("\n").split("\n"), () => "setup"),
    firstIn(isShell ? script.split("\n") : [], (line) => `${fileName}:${line}`),
  ];
  return found.flatMap((warning) => warning ?? []);
}

function firstIn(lines: readonly string[], placeOf: (line: number) => string): string | null {
  for (const [at, line] of lines.entries()) {
    const slip = findLookalike(line, "shell");
    if (slip) return `${placeOf(at + 1)}: ${slip.problem} It is passed on as it is.`;
  }
  return null;
}

/** A value with ordinary spaces was put in real quotes, and is most likely prose. */
function isOneWord(text: string | undefined): text is string {
  return text !== undefined && !/[ \n]/.test(text);
}

function readingOf(scheduler: Scheduler, script: string): string {
  try {
    return JSON.stringify(scheduler.readDirectives?.(script) ?? null);
  } catch (error) {
    if (error instanceof SpecError) return error.message;
    throw error;
  }
}
