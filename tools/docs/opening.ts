import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeBlocks } from "./markdown.ts";

/** Pages that are no task of a user's, and so need no example. */
export const EXEMPT = ["README", "benchmarks", "internals", "soak"];

/** Pages whose example needs a part of the lab. The rest run on `local`, or only render. */
export const ON_LAB = {
  slurm: ["slurm", "migrating"],
  sge: ["sge"],
  oar: ["oar"],
  ssh: ["ssh"],
} as const;

export interface Example {
  /** By their paths from the home, which is also the working folder. */
  files: Record<string, string>;
  script: string;
  /** The output that the page shows. */
  shown: string[];
}

/**
 * A page's opening example. Before any `##` come blocks whose first line names a file, then one `sh` or `console`
 * block. In the latter, commands start with `$ `.
 */
export function openingExample(page: string): Example {
  const files: Record<string, string> = {};
  for (const { language, text } of codeBlocks(page.split(/^## /m)[0] ?? "")) {
    const name = /^(?:#!.*\n)?(?:#|\/\/) (?:~\/)?(\S+\.\w+)\n/.exec(text)?.[1];
    if (name) files[name] = text;
    else if (language === "sh") return { files, script: text, shown: [] };
    else if (language === "console") return { files, ...readSession(text) };
    else throw new Error(`This block comes before the commands, so it must name its file:\n${text}`);
  }
  throw new Error("The page does not open with an sh or console block.");
}

export function writeFiles({ files }: Example, home: string): void {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, name)), { recursive: true });
    writeFileSync(join(home, name), text);
  }
}

/** For bash: any command that fails is the end, and both streams come in the order that a terminal shows. */
export function bashArguments({ script }: Example): string[] {
  return ["-eo", "pipefail", "-c", `exec 2>&1\n${script}`];
}

/** The shown lines that the output lacks, in their order. Other lines may come between, and spacing may differ. */
export function missingLines({ shown }: Example, output: string): string[] {
  const lines = output.split("\n").map(squeeze);
  let from = 0;
  return shown.filter((line) => {
    const pattern = toPattern(squeeze(line));
    const at = lines.findIndex((each, index) => index >= from && pattern.test(each));
    from = at < 0 ? from : at + 1;
    return at < 0;
  });
}

function readSession(text: string): Pick<Example, "script" | "shown"> {
  const lines = text.trimEnd().split("\n");
  return {
    script: lines.flatMap((line) => (line.startsWith("$ ") ? line.slice(2) : [])).join("\n"),
    shown: lines.filter((line) => !line.startsWith("$ ") && !/^(\.\.\.)?$/.test(line)),
  };
}

/** What differs from run to run, as the manual writes it, with what may stand there. */
const VARYING: [shown: RegExp, real: string][] = [
  [/\.\.\./, ".*"],
  [/\b(?:k3v9x2ab|m2x7c4de)\b/, "[a-z0-9]{8}"],
  [/\b8503\b/, "\\d+"],
  [/\b\d+s\b/, "[\\dhms]+"],
  [/\/home\/me\b/, "\\S+"],
];

function toPattern(line: string): RegExp {
  const parts = line.split(new RegExp(`(${VARYING.map(([shown]) => shown.source).join("|")})`));
  const sources = parts.map((part, at) =>
    at % 2 ? VARYING.find(([shown]) => shown.test(part))?.[1] : part.replace(/[^\w\s]/g, "\\$&"),
  );
  return new RegExp(`^${sources.join("")}$`);
}

function squeeze(line: string): string {
  return line.trim().replace(/\s+/g, " ");
}
