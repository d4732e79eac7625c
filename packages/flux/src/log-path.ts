import { SpecError } from "@hpc/core";

const TAGS: Record<string, string> = { j: "{{id}}", A: "{{id}}", x: "{{name}}", "%": "%" };

/** Flux expands `{{...}}` in the paths of logs, and nothing escapes it. */
export function refuseTemplate(path: string, key?: string): string {
  if (!path.includes("{{")) return path;
  throw new SpecError(
    `Flux would take the {{ in ${JSON.stringify(path)} for a template. Use a path without it.`,
    {
      path: key ? [key] : [],
    },
  );
}

/** A `stdout` or `stderr` path in Flux's words. */
export function toFluxPattern(pattern: string, key: string) {
  const lost = [...new Set(pattern.match(/%[jAaxuN%]/g))].filter((each) => !TAGS[each.charAt(1)]);
  const path = refuseTemplate(pattern, key).replace(
    /%([jAx%])/g,
    (_, letter: string) => TAGS[letter] as string,
  );
  const warnings = lost.length
    ? [`${key}: Flux has nothing for ${lost.join(" or ")}, so it writes to ${path}.`]
    : [];
  return { path, warnings };
}

/** Null for a template that has no portable form. */
export function fromFluxPattern(path: string): string | null {
  const pattern = path
    .replace(/%(?=[jAaxuN%{])/g, "%%")
    .replace(/\{\{(job)?id(\.f58(plain)?)?\}\}/g, "%j")
    .replaceAll("{{name}}", "%x");
  return pattern.includes("{{") ? null : pattern;
}
