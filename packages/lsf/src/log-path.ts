import { type JobSpec, type KeyPath, SpecError } from "@hpc/core";
import { jobName } from "@hpc/core/script";
import { CARRY_REMEDY, canCarry } from "./bsub-options.ts";

/** With no `-o`, LSF mails the output, and at many sites that mail goes nowhere. */
export const DEFAULT_LOG = "hpc-%J-%I.out";

/** LSF's form of a stand-alone job's `stdout` or `stderr`. */
export function toLsfPattern(spec: JobSpec, key: "stdout" | "stderr"): string | undefined {
  const pattern = spec[key];
  if (pattern === undefined) return undefined;
  const folder = spec.cwd && !pattern.startsWith("/") ? `${plainPath(spec.cwd, ["cwd"])}/` : "";
  const placeholders: Record<string, string> = {
    "%j": spec.array ? "%J_%I" : "%J",
    "%A": "%J",
    "%a": "%I",
  };
  const literal = (text: string) => {
    const plain = text.replace(/%[%xuN]/g, (match) => {
      if (match === "%%") return "%";
      if (match === "%x") return jobName(spec).replaceAll("/", "_");
      throw new SpecError(
        `LSF cannot expand ${match}. Use %j, %A, %a or %x, or run the job with hpc submit.`,
        {
          path: [key],
        },
      );
    });
    return plainPath(plain, [key]);
  };
  const parts = pattern.match(/%[jAa]|(?:%%|%(?![jAa])|[^%])+/g) ?? [];
  return folder + parts.map((part) => (part[0] === "%" && placeholders[part]) || literal(part)).join("");
}

/** The portable form of one of LSF's patterns. */
export function fromLsfPattern(pattern: string, isArray: boolean): string {
  const portable: Record<string, string> = { "%J": isArray ? "%A" : "%j", "%I": "%a", "%": "%%" };
  return pattern.replace(/%[JI]|%(?=[jAaxuN%])/g, (match) => portable[match] ?? match);
}

/** A path in which LSF must find nothing to expand. It has no escape for `%`. */
export function plainPath(file: string, path: KeyPath): string {
  const [pattern] = /%[JI]/.exec(file) ?? [];
  if (!pattern && canCarry(`/${file}`)) return file;
  const problem = pattern ? `LSF would expand its ${pattern}.` : CARRY_REMEDY;
  throw new SpecError(`${JSON.stringify(file)} cannot be in the path of a log. ${problem} Use another.`, {
    path,
  });
}
