import { type KeyPath, SpecError } from "@hpc/core";

const VARIABLES: Record<string, string> = {
  "%j": "$JOB_ID",
  "%A": "$JOB_ID",
  "%a": "$TASK_ID",
  "%x": "$JOB_NAME",
  "%u": "$USER",
  "%N": "$HOSTNAME",
  "%%": "%",
};

const VARIABLE = /\$(JOB_ID|TASK_ID|JOB_NAME|USER|HOSTNAME|HOME)/g;

/** Whether `-o` and `-wd` take this path as it is written. */
export function isPlainPath(path: string): boolean {
  return !/[#'",$\p{Cc}]/u.test(path);
}

/** The value of `-o` for a job's `stdout` or `stderr`. */
export function toSgePath(pattern: string, isArray: boolean, path: KeyPath): string {
  if (!isPlainPath(pattern)) {
    throw new SpecError(
      `${JSON.stringify(pattern)} holds one of # ' " , $, which Grid Engine cannot take in the path of a log. Use a path without them, or hpc submit.`,
      { path },
    );
  }
  const variables = isArray ? { ...VARIABLES, "%j": "$JOB_ID.$TASK_ID" } : { ...VARIABLES, "%a": "0" };
  const file = pattern.replace(/%[jAaxuN%]/g, (match) => (variables as typeof VARIABLES)[match] as string);
  return withoutHost(/^[~-]/.test(file) ? `./${file}` : file);
}

/** What precedes a path's first colon is a host's name. */
export function withoutHost(file: string): string {
  return file.includes(":") ? `:${file}` : file;
}

/** The value of `-o` or `-e` as a job's `stdout` or `stderr`. Null where only Grid Engine can read it. */
export function fromSgePath(value: string, letter: "o" | "e", isArray: boolean): string | null {
  if (/^[^:]+:|,|^:?~|\$HOME|\$\$/.test(value)) return null;
  const placeholders: Record<string, string> = {
    JOB_ID: isArray ? "%A" : "%j",
    TASK_ID: "%a",
    JOB_NAME: "%x",
    USER: "%u",
    HOSTNAME: "%N",
  };
  const name = value.endsWith("/") ? `$JOB_NAME.${letter}$JOB_ID${isArray ? ".$TASK_ID" : ""}` : "";
  return `${value.replace(/^:/, "")}${name}`
    .replace(/%(?=[jAaxuN%$])/g, "%%")
    .replace(VARIABLE, (_, variable: string) => placeholders[variable] as string);
}

/** The file that a job writes to, unless that rests on something still unknown. */
export function expandPath(
  path: string,
  job: { id: string; name: string; taskIndex?: number; user?: string; home?: string },
): string | undefined {
  const values: Record<string, string | undefined> = {
    JOB_ID: job.id,
    TASK_ID: String(job.taskIndex ?? 0),
    JOB_NAME: job.name,
    USER: job.user,
    HOME: job.home,
  };
  let isKnown = true;
  const file = path.replace(/^~(?=\/)/, "$$HOME").replace(VARIABLE, (_, variable: string) => {
    isKnown &&= values[variable] !== undefined;
    return values[variable] ?? "";
  });
  return isKnown && !file.startsWith("~") ? file : undefined;
}
