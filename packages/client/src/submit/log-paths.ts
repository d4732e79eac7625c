import { posix } from "node:path";
import { type Host, type JobSpec, SpecError } from "@hpc/core";
import { expandLogPattern } from "../wrapper/log-pattern.ts";

/** `stdout` and `stderr` with `~` expanded, and with a file's name added to each that names a folder. */
export async function resolveLogPaths(
  host: Host,
  spec: JobSpec,
  cwd: string,
  isArray: boolean,
): Promise<JobSpec> {
  const resolved: { stdout?: string; stderr?: string } = {};
  for (const [key, letter] of [
    ["stdout", "o"],
    ["stderr", "e"],
  ] as const) {
    if (spec[key] === undefined) continue;
    const { home } = await host.info();
    const pattern = spec[key].replace(/^~(?=\/|$)/, () => home.replaceAll("%", "%%"));
    const path = expandLogPattern(pattern, cwd, {});
    if (/^\/(dev\/(std(out|err)$|fd\/|tty$)|proc\/self\/)/.test(path ?? "")) {
      throw new SpecError(
        `${path} is no place that a batch job's output can be read from. Leave it out, and use hpc run or hpc logs.`,
        { path: [key] },
      );
    }
    const isFolder =
      pattern.endsWith("/") || (path !== null && (await host.stat(path).catch(() => null))?.isDirectory);
    resolved[key] = isFolder ? posix.join(pattern, `%x.${letter}%A${isArray ? ".%a" : ""}`) : pattern;
  }
  return resolved;
}
