import { SpecError } from "@hpc/core";

/** One `#OAR` line. It holds one option, whose value is the rest of the line: nothing quotes or ends it. */
export interface Directive {
  name: OptionName;
  value: string;
  /** All that follows `#OAR`. */
  text: string;
  line: number;
}

const VALUES = { text: ".+", number: "\\d+", none: "" };

/** The options that oarsub takes in a script, under their long names. */
const OPTIONS = {
  resource: { short: "l", value: "text" },
  queue: { short: "q", value: "text" },
  property: { short: "p", value: "text" },
  checkpoint: { value: "number" },
  notify: { value: "text" },
  type: { short: "t", value: "text" },
  directory: { short: "d", value: "text" },
  name: { short: "n", value: "text" },
  project: { value: "text" },
  hold: { value: "none" },
  anterior: { short: "a", value: "number" },
  signal: { value: "number" },
  stdout: { short: "O", value: "text" },
  stderr: { short: "E", value: "text" },
  "use-job-key": { short: "k", value: "none" },
  "import-job-key-inline-priv": { value: "text" },
  "import-job-key-from-file": { short: "i", value: "text" },
  "export-job-key-to-file": { short: "e", value: "text" },
  "stagein-md5sum": { value: "text" },
  stagein: { short: "s", value: "text" },
  array: { value: "number" },
  "array-param-file": { value: "text" },
} as const satisfies Record<string, { short?: string; value: keyof typeof VALUES }>;

export type OptionName = keyof typeof OPTIONS;

/** These add up. Of any other option, the last counts. */
const REPEATABLE: readonly OptionName[] = ["resource", "type", "anterior"];

/** The directives that count, from the whole script but its first line. A `SpecError` has the line as its path. */
export function scanDirectives(script: string): Directive[] {
  if (!script.startsWith("#")) return [];
  const all = script.split("\n").flatMap((source, at) => {
    const [, text] = /^#OAR[ \t]+(.*?)[ \t\r]*$/s.exec(source) ?? [];
    return at === 0 || text === undefined ? [] : parseDirective(text, at + 1);
  });
  return all.filter((each) => REPEATABLE.includes(each.name) || each === findLast(all, each.name));
}

export function parseDirective(text: string, line: number): Directive {
  for (const [name, option] of Object.entries(OPTIONS)) {
    const spellings = "short" in option ? `--${name}|-${option.short}` : `--${name}`;
    const [, value] = new RegExp(`^(?:${spellings})[ \\t]*(${VALUES[option.value]})$`, "s").exec(text) ?? [];
    if (value !== undefined) return { name: name as OptionName, value, text, line };
  }
  throw new SpecError(
    `${JSON.stringify(text)} is not a directive that oarsub reads. Give one option, a space and its value, like -q default.`,
    { path: [line] },
  );
}

export function findLast(directives: readonly Directive[], name: OptionName): Directive | undefined {
  return directives.findLast((each) => each.name === name);
}

/** The same request as an argument of oarsub. */
export function toArgument({ name, value }: Directive): string {
  const option = name === "import-job-key-inline-priv" ? "import-job-key-inline" : name;
  return value ? `--${option}=${value}` : `--${option}`;
}

/** OAR pastes a job's folder and project into Perl and shell code, and garbles what is not ASCII. */
export function isInert(text: string): boolean {
  return /^[ -~]+$/.test(text) && !/['"`$\\]|^ | $/.test(text);
}
