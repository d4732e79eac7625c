import { posix } from "node:path";
import { parseJobSpec, type Rendered, type Scheduler, SpecError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { interpreterOf, quote, snakeCase } from "@hpc/core/script";
import { idiomWarnings } from "./convert-idioms.ts";
import type { Source } from "./convert-source.ts";
import { plainLogPattern } from "./wrapper/log-pattern.ts";

/** The command that the target renders, and that the old body then replaces. */
const STAND_IN = "hpc-converted-body";
/** Keys whose values are in one scheduler's own words. */
const OWN_WORDS = ["constraint", "dependency"] as const;
/** A `#!` line for sh or bash, with flags that have another form. */
const BASH = /^(?:\S*\/env +(?:-S +)?)?(?:\S*\/)?(?:ba)?sh((?: +-[eluvx]+| +--login)*)$/;

/** A script with the target's directives and the old body. */
export function rewriteFor(target: Scheduler, source: Source, schedulerOptions: unknown = {}) {
  const { fileName, scheduler } = source;
  const options = validate(target.optionsSchema, schedulerOptions);
  const program = programOf(source.body);
  const name = posix.basename(fileName).replace(/\p{Cc}/gu, "") || "job";
  const job: Record<string, unknown> = { name, ...source.settings, cmd: [STAND_IN] };
  const warnings: string[] = [];
  const placeOf = (key: string) => (source.lines[key] ? `${fileName}:${source.lines[key]}` : fileName);
  const leaveOut = (key: string, why: string) => {
    warnings.push(`${placeOf(key)}: ${snakeCase(key)}: left out: ${why}`);
    delete job[key];
    if (key === "gpus" && job.gpuType) leaveOut("gpuType", "it goes with gpus.");
  };

  if (scheduler && scheduler.name !== target.name) {
    const native = source.settings.native?.[scheduler.name];
    if (native?.length) leaveOut("native", `these have no portable form: ${native.join("; ")}`);
    for (const key of ["stdout", "stderr"] as const) {
      const plain = source.settings[key] && plainLogPattern(source.settings[key]);
      if (plain !== source.settings[key])
        warnings.push(`${placeOf(key)}: ${key}: written as ${plain}, which ${target.title} can express.`);
      job[key] = plain;
    }
    for (const key of OWN_WORDS.filter((each) => job[each]))
      leaveOut(key, `${JSON.stringify(job[key])} is in ${scheduler.title}'s own words.`);
  }
  for (;;) {
    try {
      const rendered = renderHeader(target, job, options, program.isLogin);
      const body = disarm(program.text, rendered.script, (line) =>
        warnings.push(
          `${fileName}: ${JSON.stringify(line)} would be a directive to ${target.title}, so a space was put after its #.`,
        ),
      );
      return {
        text: withBody(rendered.script, body),
        warnings: [...warnings, ...rendered.warnings, ...idiomWarnings(source, target)],
      };
    } catch (error) {
      const key = error instanceof SpecError ? String(error.path[0]) : "";
      if (!(key in job) || key === "cmd") throw error;
      leaveOut(key, (error as SpecError).problem);
    }
  }
}

/** A rendered script is bash. A body for bash joins it, and any other goes to its own interpreter. */
function programOf(body: string): { text: string; isLogin: boolean } {
  const interpreter = interpreterOf(body);
  const text = body.replace(/^#!.*\n/, "").replace(/^\s*\n/, "");
  const [, flags] = BASH.exec(interpreter.join(" ")) ?? [];
  if (flags !== undefined) {
    const set = flags.replace(/--login|[^euvx]/g, "");
    // The target may put the body in brackets, which must hold a command.
    const filler = /^\s*[^\s#]/m.test(text) ? "" : ":\n";
    return { text: `${set && `set -${set}\n`}${text}${filler}`, isLogin: flags.includes("l") };
  }
  let end = "END_OF_SCRIPT";
  while (text.includes(end)) end += "_";
  const run = `exec ${interpreter.map(quote).join(" ")} /dev/fd/9 "$@" 9<<'${end}'`;
  return { text: `${run}\n${text}${end}\n`, isLogin: false };
}

/** A login shell is asked for on the first line, unless a directive names the shell and so overrules that line. */
function renderHeader(target: Scheduler, job: object, options: unknown, isLogin: boolean): Rendered {
  const plain = target.render(parseJobSpec(job), { options });
  if (!isLogin) return plain;
  const [first, ...rest] = plain.script.split("\n");
  if (first === "#!/bin/bash" && !rest.some((line) => /^#.*\/bin\/bash/.test(line))) {
    return { ...plain, script: [`${first} -l`, ...rest].join("\n") };
  }
  return target.render(parseJobSpec({ ...job, loginShell: true }), { options });
}

/** Some schedulers find directives anywhere in a script, so a comment in the old body must not look like one. */
function disarm(body: string, header: string, warn: (line: string) => void): string {
  const prefix = /^#[^!\s]+/m.exec(header)?.[0];
  const lines = body.split("\n").map((line) => {
    if (!prefix || !line.startsWith(prefix)) return line;
    warn(line);
    return `# ${line.slice(1)}`;
  });
  return lines.join("\n");
}

function withBody(script: string, body: string): string {
  const lines = script.split("\n");
  const isIdle = (line: string) =>
    line.startsWith("export HPC_JOB_ID=") &&
    !/\bHPC_(JOB_ID|ATTEMPT)\b/.test(`${body}\n${lines.filter((other) => other !== line).join("\n")}`);
  const at = lines.findLastIndex((line) => line.includes(STAND_IN));
  const before = lines.slice(0, at).filter((line) => !isIdle(line));
  return `${before.join("\n").trimEnd()}\n\n${body}${lines.slice(at + 1).join("\n")}`;
}
