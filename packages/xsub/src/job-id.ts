import { SpecError } from "@hpc/core";

/** Anything else could be taken for an option, a range of jobs or a pattern. */
export function checkJobId(id: string): void {
  if (/^(?!\d+-\d+$)\w[\w.@[\]-]*$/.test(id)) return;
  throw new SpecError(`${JSON.stringify(id)} is not a job id. Give the job_id that xsub printed.`);
}

/** The rows about one job. They may add its server or a task to the id, or clip it. */
export function indexRows(lines: readonly string[]): (id: string) => string[] {
  const keyOf = (text: string) => /^\s*(\d+(?=[.[_*\s]|$)|\S+)/.exec(text)?.[1];
  const rows = new Map<string | undefined, string[]>();
  // A line of numbers alone is a summary's counts.
  for (const line of lines.filter((each) => /[^\d\s]/.test(each))) {
    const key = keyOf(line);
    if (!rows.get(key)?.push(line)) rows.set(key, [line]);
  }
  return (id) => rows.get(keyOf(id)) ?? [];
}
